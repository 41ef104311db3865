#include "storage/snapshot.h"

#include <algorithm>
#include <atomic>

#include "core/predict/scale.h"

namespace gingham {
namespace {

constexpr size_t kItemsPerPiece = 256;

// The rows of consecutive items, end to end.
struct Piece {
  std::vector<uint32_t> users;
  std::vector<float> values;
};

}  // namespace

Ratings ReadRatings(const Store& store, const View& view, Monitor& monitor) {
  BySide<std::vector<std::string>> ids;
  for (const Side side : kSides) ids[side] = store.dictionary(side).Ids(view.numbers(side));
  std::vector<Piece> pieces((ids.items.size() + kItemsPerPiece - 1) / kItemsPerPiece);
  std::vector<uint32_t> degrees(ids.items.size());
  // 1 for a user who has ratings, and 2 for one that was deleted.
  std::vector<std::atomic<uint8_t>> marks(ids.users.size());
  for (size_t user = 0; user < marks.size(); ++user)
    marks[user].store(ids.users[user].empty() ? 2 : 0, std::memory_order_relaxed);
  ParallelFor(ids.items.size(), kItemsPerPiece, [&](size_t begin, size_t end) {
    Piece& piece = pieces[begin / kItemsPerPiece];
    view.ForEachRow(Side::kItems, begin, end, [&](uint32_t item, const Row& row) {
      monitor.Check();
      if (ids.items[item].empty()) return;
      for (const Cell& cell : row) {
        const uint8_t mark = marks[cell.other].load(std::memory_order_relaxed);
        if (mark == 2) continue;
        if (mark == 0) marks[cell.other].store(1, std::memory_order_relaxed);
        piece.users.push_back(cell.other);
        piece.values.push_back(ToFitValue(cell.update.value));
        ++degrees[item];
      }
    });
    piece.users.shrink_to_fit();
    piece.values.shrink_to_fit();
  });
  monitor.Report(1, 2);

  Ratings ratings;
  const std::vector<uint32_t> user_rows = SortIds(
      std::move(ids.users), [&](uint32_t user) { return marks[user] == 1; }, ratings.ids.users);
  const std::vector<uint32_t> item_rows = SortIds(
      std::move(ids.items), [&](uint32_t item) { return degrees[item] > 0; }, ratings.ids.items);

  auto pattern = std::make_shared<Pattern>();
  std::vector<size_t>& offsets = pattern->offsets;
  offsets.resize(ratings.ids.items.size() + 1);
  for (size_t item = 0; item < degrees.size(); ++item) {
    if (degrees[item] > 0) offsets[item_rows[item] + 1] = degrees[item];
  }
  for (size_t row = 1; row < offsets.size(); ++row) offsets[row] += offsets[row - 1];
  pattern->indices.resize(offsets.back());
  std::vector<float> values(offsets.back());
  ParallelFor(degrees.size(), kItemsPerPiece, [&](size_t begin, size_t end) {
    const Piece piece = std::move(pieces[begin / kItemsPerPiece]);
    size_t from = 0;
    for (size_t item = begin; item < end; ++item) {
      for (size_t i = 0, to = offsets[item_rows[item]]; i < degrees[item]; ++i, ++to, ++from) {
        pattern->indices[to] = user_rows[piece.users[from]];
        values[to] = piece.values[from];
      }
    }
  });
  monitor.Report(2, 3);
  ratings.values =
      MatrixFromItemRows(ratings.ids.users.size(), {std::move(pattern), std::move(values)});
  return ratings;
}

}  // namespace gingham
