#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/fetch.h"
#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kWholeMatch, kWholeCosine, kRecentMatch, kRecentCosine, kEstimate, kAversion };

// The items nearest to the user's history in the low-rank fit of who rated what: to all of it, and
// to its latest part. Each rating pulls by its affinity, so a dislike pushes similar items away.
class Interest final : public Finder {
 public:
  // An imported model may know a user whose ratings the store lacks.
  static bool Suits(const ListContext& context) {
    const auto is_fitted = [&](const KnownRating& rating) {
      return rating.row < context.index.items();
    };
    return context.history.empty() ? context.user.degree > 0
                                   : std::ranges::any_of(context.history, is_fitted);
  }

  explicit Interest(const ListContext& context)
      : context_(context),
        factors_(context.index.predictor.interest.items),
        vectors_(3, factors_.cols()) {
    const ListIndex& index = context.index;
    for (const KnownRating& rating : context.history) {
      if (rating.row >= factors_.rows()) continue;
      rows_.push_back(rating.row);
      liked_.push_back(context.IsLike(rating.value));
      affinities_.push_back(Affinity(index.predictor.scale, rating.value));
      dislikes_ = dislikes_ || affinities_.back() < 0;
    }
    std::copy_n(context.user.interest, factors_.cols(), vectors_.data(kWhole));
    if (!rows_.empty()) {
      SolveMember(rows_, affinities_, index.predictor.tuning.InterestLoss(), factors_,
                  index.fold_in.interest_gram(Side::kItems), vectors_.data(kWhole));
    }
    if (index.uses_times()) PlaceRecent();
    for (const size_t part : {kWhole, kRecent}) {
      const float length = Length(vectors_.data(part));
      lengths_[part] = length;
      for (size_t k = 0; k < factors_.cols(); ++k) vectors_[kBoth][k] += vectors_[part][k] / length;
    }
  }

  float QuickScore(uint32_t item) const override {
    if (item >= factors_.rows()) return 0;
    return kernels::Dot(vectors_.data(kBoth), factors_.data(item), factors_.stride());
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    const float* user = vectors_.data(kBoth);
    const auto dot = [this](uint32_t item) { return QuickScore(item); };
    Append(eligible.are_few() ? TopRows(factors_.rows(), depth * 2, dot, dot, eligible)
                              : context_.index.interest.Top(user, depth * 2, eligible),
           items);
  }

  void Prefetch(std::span<const uint32_t> items) const override {
    for (const uint32_t item : items) {
      if (item < factors_.rows()) FetchAll(factors_[item]);
    }
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    if (item >= factors_.rows()) return;
    std::array<float, 2> dots{};
    kernels::Dots(TableOf(vectors_), dots.size(), factors_.data(item), dots.data());
    const float length = Length(factors_.data(item));
    features[kWholeMatch] = SignedLog(dots[kWhole] * 100);
    features[kWholeCosine] = dots[kWhole] / (length * lengths_[kWhole]);
    features[kRecentMatch] = SignedLog(dots[kRecent] * 100);
    features[kRecentCosine] = dots[kRecent] / (length * lengths_[kRecent]);
    features[kEstimate] = dots[kWhole];
    if (dislikes_) features[kAversion] = std::min(0.0F, features[kWholeCosine]);
  }

  // Names the liked item that is most like this one.
  std::optional<Reason> Explain(uint32_t item) const override {
    if (item >= factors_.rows()) return std::nullopt;
    std::optional<Reason> reason;
    float best = 0;
    for (size_t i = 0; i < rows_.size(); ++i) {
      const float* rated = factors_.data(rows_[i]);
      const float likeness =
          kernels::Dot(rated, factors_.data(item), factors_.stride()) / Length(rated);
      if (!liked_[i] || likeness <= best || rows_[i] == item) continue;
      best = likeness;
      reason = {Reason::kItem, rows_[i]};
    }
    return reason;
  }

 private:
  static constexpr size_t kWhole = 0;
  static constexpr size_t kRecent = 1;
  static constexpr size_t kBoth = 2;

  float Length(const float* factor) const {
    return std::sqrt(kernels::Dot(factor, factor, factors_.stride())) + 1e-6F;
  }

  // The least-squares fit to the last ratings, with weights that fall with age.
  void PlaceRecent() {
    Dense sum(1, factors_.cols());
    ForEachRecent(context_, [&](const RecentRating& rating) {
      for (size_t k = 0; rating.item < factors_.rows() && k < sum.cols(); ++k)
        sum[0][k] += rating.affinity * (rating.fast + rating.slow) * factors_[rating.item][k];
    });
    kernels::Product({sum.data(), 0, 1}, 1, sum.cols(), TableOf(context_.index.interest_inverse),
                     vectors_.data(kRecent));
  }

  const ListContext& context_;
  const Dense& factors_;
  std::vector<uint32_t> rows_;
  std::vector<float> affinities_;
  std::vector<bool> liked_;
  bool dislikes_ = false;
  Dense vectors_;
  std::array<float, 2> lengths_{};
};

}  // namespace

SourceKind InterestSource() {
  // Few users only dislike, so the data may never show that they want something else.
  return SourceKind::Of<Stateless<Interest>>("interest", {{"whole", 0.5F, 0, 0.2F},
                                                          {"whole_cosine", 0.5F, 0, 1},
                                                          {"recent", 0.15F},
                                                          {"recent_cosine"},
                                                          {"estimate", 1},
                                                          {"aversion", 8}});
}

}  // namespace gingham
