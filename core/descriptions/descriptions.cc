#include "core/descriptions/descriptions.h"

#include "core/base/random.h"
#include "core/model/renumbering.h"

namespace gingham {

std::vector<Ranked> Descriptions::Search(std::span<const Ranked> query, size_t budget) const {
  constexpr size_t kSecondTry = 16;
  std::vector<Ranked> found = index.Search(query, budget, may_find);
  // The filter may refuse nearly all of the newest items.
  if (found.size() < budget / kSecondTry)
    found = index.Search(query, kSecondTry * budget, may_find);
  // Most have one light term. Ties stay, so that the items' numbers decide nothing.
  if (const size_t kept = budget / 4; found.size() > kept) {
    std::nth_element(found.data(), &found[kept], found.data() + found.size(), Better());
    std::erase_if(found,
                  [least = found[kept].score](const Ranked& item) { return item.score < least; });
  }
  for (Ranked& item : found) item.row = row_of(item.row);
  return found;
}

std::vector<Ranked> Descriptions::MostLike(const WeightedDescription& own, size_t count,
                                           const Eligible& eligible) const {
  constexpr size_t kStepsForEach = 64;
  constexpr size_t kComparedForEach = 3;
  std::vector<Ranked> query = own.terms;
  Append(own.keys, query);
  std::vector<Ranked> found = Search(query, kStepsForEach * count);
  // Many items may have the same tags. A hash keeps the first ids from standing for them all.
  for (Ranked& item : found) item.score *= 1 + 1e-3F * static_cast<float>(ToUnit(Mix(item.row)));
  found = BestOf(std::move(found), kComparedForEach * count, eligible);
  WeightedDescription other;
  const Likeness likeness(own);
  for (Ranked& item : found) item.score = Read(item.row, other) ? likeness.To(other) : 0;
  std::erase_if(found, [](const Ranked& item) { return item.score == 0; });
  return BestOf(std::move(found), count);
}

FitDescriptions::FitDescriptions(std::shared_ptr<const DescriptionIndex> index,
                                 std::vector<uint32_t> numbers)
    : index_(std::move(index)), numbers_(std::move(numbers)) {
  for (uint32_t row = 0; row < numbers_.size(); ++row) {
    const uint32_t digest = index_->DigestOf(numbers_[row]);
    if (digest == 0) continue;
    digests_.resize(numbers_.size());
    digests_[row] = digest;
    if (numbers_[row] >= rows_.size()) rows_.resize(size_t{numbers_[row]} + 1, kNoPlace);
    rows_[numbers_[row]] = row;
  }
}

std::optional<Descriptions> FitDescriptions::ByRow() const {
  if (digests_.empty()) return std::nullopt;
  return Descriptions{
      *index_, [this](uint32_t row) { return row < numbers_.size() ? numbers_[row] : kNoPlace; },
      [this](uint32_t number) { return rows_[number]; },
      [this](uint32_t number) { return number < rows_.size() && rows_[number] != kNoPlace; }};
}

}  // namespace gingham
