#include "core/base/fetch.h"
#include "core/linalg/svd.h"
#include "core/lists/source.h"
#include "core/lists/sources/successors.h"

// Offers nothing, and tells how well an item follows the user's last ones in a low-rank fit of the
// successors. That fills the gaps where histories are short, and few items have followed any one.

namespace gingham {
namespace {

enum : uint8_t { kFast, kSlow, kFastCosine, kSlowCosine };

class SequenceFinder final : public Finder {
 public:
  SequenceFinder(const ListContext& context, const Dense& earlier, const Dense& later)
      : later_(later), sums_(2, later.cols()) {
    ForEachRecent(context, [&](const RecentRating& rating) {
      for (size_t k = 0; rating.item < earlier.rows() && k < earlier.cols(); ++k) {
        sums_[kFast][k] += rating.affinity * rating.fast * earlier[rating.item][k];
        sums_[kSlow][k] += rating.affinity * rating.slow * earlier[rating.item][k];
      }
    });
    for (const size_t i : {kFast, kSlow})
      squares_[i] = kernels::Dot(sums_.data(i), sums_.data(i), sums_.stride());
  }

  void Prefetch(std::span<const uint32_t> items) const override {
    for (const uint32_t item : items) {
      if (item < later_.rows()) FetchAll(later_[item]);
    }
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    if (item >= later_.rows() || squares_[kSlow] == 0) return;
    const float* own = later_.data(item);
    const float own_squares = kernels::Dot(own, own, later_.stride());
    std::array<float, 2> dots{};
    kernels::Dots(TableOf(sums_), dots.size(), own, dots.data());
    for (const size_t i : {kFast, kSlow}) {
      features[i] = SignedLog(300 * dots[i]);
      features[kFastCosine + i] = dots[i] / std::sqrt(own_squares * squares_[i] + 1e-12F);
    }
  }

 private:
  const Dense& later_;
  Dense sums_;  // With fast and with slow weights.
  std::array<float, 2> squares_{};
};

class Sequence final : public SourceOf<Sequence> {
 public:
  void Fields(auto& serializer) {
    serializer.Rows(Side::kItems, earlier_, later_);
    if (serializer.format() >= 3) serializer.Rows(Side::kItems, in_fit_);
  }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (later_.rows() == 0 || context.history.empty()) return nullptr;
    return std::make_unique<SequenceFinder>(context, earlier_, later_);
  }

  void Fit(const SourceData& data, const ListModel& model, const LiveTally* /*tally*/,
           Monitor& monitor) override {
    const std::vector<std::vector<Successor>>& successors = SuccessorsIn(model);
    if (data.carries_forward()) return FoldInItems(data, successors);
    earlier_ = later_ = {};
    in_fit_.clear();
    if (successors.empty()) return;
    std::vector<Entry> table;
    ForEachEntry(data, successors, [&](const Entry& entry) { table.push_back(entry); });
    // With its spare columns, it is 64 wide.
    const SvdOptions roughly = {.rank = 58, .most_steps = 3};
    const size_t items = successors.size();
    Svd svd = TruncatedSvd(MatrixFromEntries(items, items, table), roughly, monitor);
    ScaleColumns(svd.vectors.users, svd.values);
    earlier_ = std::move(svd.vectors.users);
    later_ = std::move(svd.vectors.items);
    for (const std::vector<Successor>& own : successors) in_fit_.push_back(own.empty() ? 0 : 1);
    Round(data);
  }

  void RenumberItems(const Renumbering& items) override {
    items.MoveRows(earlier_);
    items.MoveRows(later_);
    items.MoveRows(in_fit_);
  }

  bool IsConsistent(size_t items) const override {
    return (later_.rows() == 0 || later_.rows() == items) && earlier_.rows() == later_.rows() &&
           earlier_.cols() == later_.cols() && (in_fit_.empty() || in_fit_.size() == later_.rows());
  }

 private:
  // Of the table that is fitted. Its rows, which stand as users, are the earlier items.
  static void ForEachEntry(const SourceData& data,
                           std::span<const std::vector<Successor>> successors, const auto& visit) {
    // With these powers of the items' degrees, niches count in the fit as much as best sellers do.
    std::vector<float> roots;
    roots.reserve(successors.size());
    for (const uint32_t degree : data.predictor.degrees.items)
      roots.push_back(std::pow(data.scale * static_cast<float>(degree) + 1, 0.25F));
    for (uint32_t item = 0; item < successors.size(); ++item) {
      for (const auto& [other, after, before] : successors[item])
        visit(Entry{item, other, (after + before / 2) * roots[item] / roots[other]});
    }
  }

  // Projects the changed items that the fit lacked onto those that it had. With table = U S V',
  // the earlier rows are U S = table V, and the later V = table' U / S.
  void FoldInItems(const SourceData& data, std::span<const std::vector<Successor>> successors) {
    if (in_fit_.empty() || successors.empty()) return;
    const size_t cols = later_.cols();
    const auto is_wanted = [&](uint32_t item) {
      return in_fit_[item] == 0 && data.changes->items[item];
    };
    std::vector<float> squares(cols, 1e-12F);
    for (uint32_t item = 0; item < in_fit_.size(); ++item) {
      if (is_wanted(item)) std::ranges::fill(earlier_[item], 0), std::ranges::fill(later_[item], 0);
      const float* own = earlier_.data(item);
      for (size_t k = 0; k < cols && in_fit_[item] != 0; ++k) squares[k] += own[k] * own[k];
    }
    ForEachEntry(data, successors, [&](const Entry& entry) {
      const auto [from, to, value] = entry;
      if (in_fit_[from] == in_fit_[to]) return;
      for (size_t k = 0; k < cols && is_wanted(from); ++k)
        earlier_[from][k] += value * later_[to][k];
      for (size_t k = 0; k < cols && is_wanted(to); ++k)
        later_[to][k] += value * earlier_[from][k] / squares[k];
    });
    Round(data);
  }

  void Round(const SourceData& data) {
    if (data.labels.size() + later_.rows() < kManyMembers) return;
    RoundForSaving(earlier_);
    RoundForSaving(later_);
  }

  // A row for each item as the earlier one, and as the later. Empty if the times say nothing.
  Dense earlier_;
  Dense later_;
  std::vector<uint8_t> in_fit_;  // By item: 1 if it had successors when the table was fitted.
};

}  // namespace

SourceKind SequenceSource() {
  return SourceKind::Of<Sequence>("sequence",
                                  {{"fast"}, {"slow"}, {"fast_cosine"}, {"slow_cosine"}});
}

}  // namespace gingham
