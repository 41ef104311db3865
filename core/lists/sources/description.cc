#include <absl/container/flat_hash_map.h>

#include <bitset>
#include <numeric>

#include "core/descriptions/descriptions.h"
#include "core/lists/source.h"

// The items whose descriptions are like those of the user's own. A candidate is compared with each
// item of the history, and not with their mean, because one close match says more than many loose
// ones.

namespace gingham {
namespace {

// The history is read until it has given this many items, terms, or numbers of vectors.
constexpr size_t kMostItems = 256;
constexpr size_t kMostTerms = 2000;
constexpr size_t kMostNumbers = 24'000;
constexpr size_t kSearchSteps = 600;

// These come once for the terms and once for the vector.
enum : uint8_t {
  kMean,
  kSquares,
  kShare,
  kFourths,
  kNearest,
  kFast,
  kSlow,
  kCommonness,
  kFeatures
};

// The history's items that have one part of a description, and their weights.
class Weights {
 public:
  size_t size() const { return items_.size(); }
  uint32_t item(size_t place) const { return items_[place]; }
  bool liked(size_t place) const { return liked_[place] > 0; }

  void Add(const RecentRating& rating) {
    items_.push_back(rating.item);
    whole_.push_back(rating.affinity);
    fast_.push_back(rating.affinity * rating.fast);
    slow_.push_back(rating.affinity * rating.slow);
    liked_.push_back(rating.liked ? 1 : 0);
    total_ += std::abs(rating.affinity);
  }

  // `length` is that of the sum of the items, each times its affinity.
  void Describe(const float* cosines, float length, std::span<float> features) const {
    float sum = 0, squares = 0, fourths = 0, nearest = 0, fast = 0, slow = 0;
#pragma omp simd reduction(+ : sum, squares, fourths, fast, slow) reduction(max : nearest)
    for (size_t i = 0; i < items_.size(); ++i) {
      const float cosine = std::max(cosines[i], 0.0F);
      const float square = cosine * cosine;
      sum += whole_[i] * cosines[i];
      squares += whole_[i] * square;
      fourths += whole_[i] * square * square;
      fast += fast_[i] * square;
      slow += slow_[i] * square;
      nearest = std::max(nearest, liked_[i] * cosine);
    }
    features[kMean] = 3 * sum / (length + 1e-3F);
    features[kSquares] = SignedLog(20 * squares);
    features[kShare] = SignedLog(300 * squares / (total_ + 1e-3F));
    features[kFourths] = SignedLog(20 * fourths);
    features[kNearest] = 3 * nearest;
    features[kFast] = SignedLog(50 * fast);
    features[kSlow] = SignedLog(50 * slow);
  }

 private:
  std::vector<uint32_t> items_;
  std::vector<float> whole_;
  std::vector<float> fast_;
  std::vector<float> slow_;
  std::vector<float> liked_;
  float total_ = 0;
};

class DescriptionMatch final : public Finder {
 public:
  static bool Suits(const ListContext& context) {
    return context.descriptions != nullptr && !context.history.empty();
  }

  explicit DescriptionMatch(const ListContext& context)
      : descriptions_(*context.descriptions), trends_(context.trends()) {
    places_.reserve(std::min(kMostTerms, 16 * context.history.size()));
    std::vector<uint32_t> latest;
    ForEachRecent(context, [&](const RecentRating& rating) { latest.push_back(rating.item); }, 64);
    Prefetch(latest);
    std::vector<Use> uses;
    const auto add = [&](const RecentRating& rating) {
      if (uses.size() >= kMostTerms || !descriptions_.Read(rating.item, read_)) return;
      if (!read_.terms.empty()) AddTerms(rating, uses);
      if (!read_.vector.empty()) AddVector(rating);
    };
    ForEachRecent(context, add, kMostItems);
    Invert(uses);
    for (const float sum : sums_) term_length_ += sum * sum;
    term_length_ = std::sqrt(term_length_);
    vector_length_ = std::sqrt(kernels::Dot(vector_sum_.data(), vector_sum_.data(), width()));
    cosines_.resize(std::max(by_terms_.size(), by_vector_.size()));
  }

  // No other source knows the items that have no ratings, so they have places of their own.
  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    // The history's own items are the first to be found.
    const size_t steps = kSearchSteps + 8 * depth + 4 * cosines_.size();
    const std::vector<Ranked> found = descriptions_.Search(query_, steps);
    for (const bool rated : {true, false}) {
      const auto is_wanted = [&](uint32_t item) {
        return trends_.IsRated(item) == rated && eligible(item);
      };
      Append(BestOf(found, depth / 2, is_wanted), items);
    }
  }

  void Prefetch(std::span<const uint32_t> items) const override {
    std::vector<uint32_t> numbers(items.size());
    std::ranges::transform(items, numbers.begin(), std::cref(descriptions_.number_of));
    descriptions_.index.Prefetch(numbers);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    if (cosines_.empty() || !descriptions_.Read(item, read_)) return;
    if (!read_.terms.empty()) features[kCommonness] = std::log1p(1e4F * read_.terms_commonness) / 2;
    features[kFeatures + kCommonness] = 3 * read_.vector_commonness;
    if (CompareTerms()) by_terms_.Describe(cosines_.data(), term_length_, features);
    if (CompareVector())
      by_vector_.Describe(cosines_.data(), vector_length_, features.subspan(kFeatures));
  }

  // Names the liked item that is most like this one, if that is much.
  std::optional<Reason> Explain(uint32_t item) const override {
    constexpr float kLeastCosine = 0.2F;
    if (cosines_.empty() || !descriptions_.Read(item, read_)) return std::nullopt;
    StrongestPull nearest;
    const auto look_through = [&](const Weights& history) {
      for (size_t i = 0; i < history.size(); ++i) {
        if (history.liked(i) && history.item(i) != item)
          nearest.Add(history.item(i), cosines_[i] - kLeastCosine);
      }
    };
    if (CompareTerms()) look_through(by_terms_);
    if (CompareVector()) look_through(by_vector_);
    return nearest.reason();
  }

 private:
  // One term of one of the history's items.
  struct Use {
    uint32_t place;  // In the query.
    Ranked item;     // Its place in the history, and the term's weight there.
  };

  size_t width() const { return vector_sum_.size(); }

  uint32_t AddToQuery(const RecentRating& rating, const Ranked& term) {
    constexpr float kLatest = 3;  // How many items the latest part of the history counts as.
    const auto [entry, is_new] = places_.try_emplace(term.row, query_.size());
    if (is_new) query_.push_back({term.row}), sums_.push_back(0);
    may_have_[term.row % may_have_.size()] = true;
    query_[entry->second].score += rating.affinity * (1 + kLatest * rating.fast) * term.score;
    return entry->second;
  }

  void AddTerms(const RecentRating& rating, std::vector<Use>& uses) {
    for (const Ranked& term : read_.terms) {
      const uint32_t place = AddToQuery(rating, term);
      sums_[place] += rating.affinity * term.score;
      uses.push_back({place, {static_cast<uint32_t>(by_terms_.size()), term.score}});
    }
    by_terms_.Add(rating);
  }

  void AddVector(const RecentRating& rating) {
    if (vectors_.empty()) vector_sum_.assign(read_.vector.size(), 0.0F);
    if (vectors_.size() >= kMostNumbers || read_.vector.size() != width()) return;
    vectors_.insert(vectors_.end(), read_.vector.begin(), read_.vector.end());
    for (size_t k = 0; k < width(); ++k) vector_sum_[k] += rating.affinity * read_.vector[k];
    for (const Ranked& key : read_.keys) AddToQuery(rating, key);
    by_vector_.Add(rating);
  }

  void Invert(std::span<const Use> uses) {
    starts_.resize(query_.size() + 1);
    for (const Use& use : uses) ++starts_[use.place];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    holders_.resize(uses.size());
    for (const Use& use : uses) holders_[--starts_[use.place]] = use.item;
  }

  // These set the cosines of the item that was read last with the history's, if there are any.
  bool CompareTerms() const {
    std::fill_n(cosines_.begin(), by_terms_.size(), 0.0F);
    bool shares_any = false;
    for (const auto& [term, weight] : read_.terms) {
      const auto found = may_have_[term % may_have_.size()] ? places_.find(term) : places_.end();
      if (found == places_.end()) continue;
      shares_any = true;
      for (size_t i = starts_[found->second]; i < starts_[found->second + 1]; ++i)
        cosines_[holders_[i].row] += weight * holders_[i].score;
    }
    return shares_any;
  }

  bool CompareVector() const {
    if (vectors_.empty() || read_.vector.size() != width()) return false;
    kernels::Dots({vectors_.data(), width()}, by_vector_.size(), read_.vector.data(),
                  cosines_.data());
    return true;
  }

  const Descriptions& descriptions_;
  const Trends& trends_;

  std::vector<Ranked> query_;                       // The history's terms and keys.
  absl::flat_hash_map<uint32_t, uint32_t> places_;  // In the query, by term.
  std::bitset<32'768> may_have_;                    // Rules out most other terms at less cost.

  Weights by_terms_;
  std::vector<float> sums_;       // By place in the query, as is the next.
  std::vector<uint32_t> starts_;  // Among the holders.
  std::vector<Ranked> holders_;
  float term_length_ = 0;

  Weights by_vector_;
  AlignedFloats vectors_;  // End to end.
  AlignedFloats vector_sum_;
  float vector_length_ = 0;

  mutable WeightedDescription read_;
  mutable std::vector<float> cosines_;
};

}  // namespace

SourceKind DescriptionSource() {
  return SourceKind::Of<Stateless<DescriptionMatch>>("description",
                                                     {{"terms_mean", 0.3F, 0, 0.3F},
                                                      {"terms_squares", 0.3F, 0, 0.3F},
                                                      {"terms_share"},
                                                      {"terms_fourths"},
                                                      {"terms_nearest"},
                                                      {"terms_fast", 0.05F},
                                                      {"terms_slow", 0.05F},
                                                      {"terms_commonness"},
                                                      {"vector_mean", 0.3F, 0, 0.3F},
                                                      {"vector_squares", 0.3F, 0, 0.3F},
                                                      {"vector_share"},
                                                      {"vector_fourths"},
                                                      {"vector_nearest"},
                                                      {"vector_fast", 0.05F},
                                                      {"vector_slow", 0.05F},
                                                      {"vector_commonness"}});
}

}  // namespace gingham
