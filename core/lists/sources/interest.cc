#include <algorithm>
#include <array>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// The items nearest to the user's history in the low-rank fit of who rated what: to all of it, and
// to its latest part. Each rating pulls by its affinity, so a dislike pushes similar items away.
class Interest final : public ListSource {
 public:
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
    // An imported model may know a user whose ratings the store lacks.
    known_ = !rows_.empty() || (context.history.empty() && context.user.degree > 0);
    if (!known_) return;
    std::copy_n(context.user.interest, factors_.cols(), vectors_.data(kWhole));
    if (!rows_.empty()) {
      SolveMember(rows_, affinities_, index.predictor.tuning.InterestLoss(), factors_,
                  index.interest_gram, vectors_.data(kWhole));
    }
    if (index.uses_times()) PlaceRecent();
    for (const size_t part : {kWhole, kRecent}) {
      const float length = Length(vectors_.data(part));
      lengths_[part] = length;
      for (size_t k = 0; k < factors_.cols(); ++k) vectors_[kBoth][k] += vectors_[part][k] / length;
    }
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    if (!known_) return;
    const float* user = vectors_.data(kBoth);
    const auto dot = [&](uint32_t item) {
      return kernels::Dot(user, factors_.data(item), factors_.stride());
    };
    std::ranges::copy(eligible.are_few() ? TopRows(factors_.rows(), depth * 2, dot, dot, eligible)
                                         : context_.index.interest.Top(user, depth * 2, eligible),
                      std::back_inserter(items));
  }

  void Describe(uint32_t /*item*/, const Profile& profile, float* features) const override {
    if (!known_) return;
    std::array<float, 2> dots{};
    kernels::Dots(TableOf(vectors_), dots.size(), profile.interest, dots.data());
    const float length = Length(profile.interest);
    for (const size_t part : {kWhole, kRecent}) {
      features[2 * part] = SignedLog(dots[part] * 100);
      features[2 * part + 1] = dots[part] / (length * lengths_[part]);
    }
    features[4] = dots[kWhole];
  }

  // Few users only dislike, so the ranker may never have seen that they want something else.
  float Bias(uint32_t /*item*/, const Profile& profile) const override {
    constexpr float kAversion = 8;
    if (!dislikes_) return 0;
    const float dot = kernels::Dot(vectors_.data(kWhole), profile.interest, factors_.stride());
    return dot < 0 ? kAversion * dot / (Length(profile.interest) * lengths_[kWhole]) : 0;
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
    ForEachRecent(context_, [&](uint32_t item, float affinity, float fast, float slow) {
      for (size_t k = 0; item < factors_.rows() && k < sum.cols(); ++k)
        sum[0][k] += affinity * (fast + slow) * factors_[item][k];
    });
    kernels::Product({sum.data(), 0, 1}, 1, sum.cols(), TableOf(context_.index.interest_inverse),
                     vectors_.data(kRecent));
  }

  const ListContext& context_;
  const Dense& factors_;
  std::vector<uint32_t> rows_;
  std::vector<float> affinities_;
  std::vector<bool> liked_;
  bool known_ = false;
  bool dislikes_ = false;
  Dense vectors_;
  std::array<float, 2> lengths_{};
};

}  // namespace

SourceKind InterestSource() { return {MakeSource<Interest>, {1, 1, 0.3F, 0, 2}}; }

}  // namespace gingham
