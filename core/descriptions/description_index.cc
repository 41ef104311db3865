#include "core/descriptions/description_index.h"

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <cmath>
#include <deque>
#include <mutex>
#include <numeric>
#include <shared_mutex>

#include "core/base/fetch.h"
#include "core/base/large_vector.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/descriptions/vector_keys.h"
#include "core/linalg/kernels.h"

namespace gingham {
namespace {

constexpr float kDetailWeight = 0.5F;
// Added to a squared length, so that terms which nearly every item has do not make a match.
constexpr float kLeastSquares = 0.1F;
// The commonest words add almost nothing to a cosine, and would take most of its time.
constexpr float kLeastWeight = 0.03F;
constexpr size_t kTermsSearched = 32;
constexpr size_t kRefusalsForEachStep = 64;

// Its direction, at a byte for each entry. A vector of zeros stays so.
std::vector<int8_t> Quantized(std::span<const float> vector) {
  double largest = 1e-300;
  for (const float x : vector) largest = std::max<double>(largest, std::abs(x));
  std::vector<int8_t> codes(vector.size());
  for (size_t k = 0; k < codes.size(); ++k)
    codes[k] = static_cast<int8_t>(std::lrint(127 * (vector[k] / largest)));
  return codes;
}

// What gives the codes length 1, or 0.
float UnitOf(std::span<const int8_t> codes) {
  int64_t squares = 0;
  for (const int8_t code : codes) squares += int64_t{code} * code;
  return squares > 0 ? 1 / std::sqrt(static_cast<float>(squares)) : 0;
}

void Normalize(std::vector<Ranked>& terms) {
  float squares = kLeastSquares;
  for (const Ranked& term : terms) squares += term.score * term.score;
  const float scale = 1 / std::sqrt(squares);
  for (Ranked& term : terms) term.score *= scale;
}

struct TermCount {
  static TermCount Of(size_t items) {
    return {static_cast<float>(items), std::log(static_cast<float>(std::max<size_t>(1, items)))};
  }

  float items = 0;
  float log = 0;
};

}  // namespace

struct DescriptionIndex::State {
  struct Item {
    std::vector<uint32_t> terms;  // Of the headline, the details, and then the vector's keys.
    std::vector<int8_t> codes;
    uint32_t headline_end = 0;
    uint32_t details_end = 0;
    float unit = 0;
    uint32_t digest = 0;
  };
  struct Term {
    uint64_t hash = 0;
    absl::btree_set<uint32_t> items;
  };

  // Readers that keep overlapping would otherwise hold up the writer, and so the store, for ever.
  std::shared_lock<std::shared_mutex> LockToRead() const {
    writing.wait(true);
    return std::shared_lock(mutex);
  }

  uint32_t NumberOf(uint64_t hash) {
    const auto [entry, is_new] = numbers.try_emplace(hash, terms.size());
    if (!is_new) return entry->second;
    if (unused.empty()) {
      terms.emplace_back();
      counts.emplace_back();
    } else {
      entry->second = unused.back();
      unused.pop_back();
    }
    terms[entry->second].hash = hash;
    return entry->second;
  }

  void AddTerm(uint32_t number, std::span<const uint32_t> holders) {
    Term& term = terms[number];
    for (const uint32_t item : holders) term.items.insert(term.items.end(), item);
    counts[number] = TermCount::Of(term.items.size());
  }

  // Builds each term's set in one go, after a counting sort.
  void AddAllTerms() {
    LargeVector<size_t> starts(terms.size() + 1, 0);
    for (const Item& item : items) {
      for (const uint32_t term : item.terms) ++starts[term];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    LargeVector<uint32_t> holders(starts.back());
    for (auto item = static_cast<uint32_t>(items.size()); item-- > 0;) {
      for (const uint32_t term : items[item].terms) holders[--starts[term]] = item;
    }
    ParallelFor(terms.size(), 1024, [&](size_t begin, size_t end) {
      for (auto term = static_cast<uint32_t>(begin); term < end; ++term)
        AddTerm(term, std::span(holders).subspan(starts[term], starts[term + 1] - starts[term]));
    });
  }

  void RemoveTerm(uint32_t number, uint32_t item) {
    Term& term = terms[number];
    if (term.items.erase(item) == 0) return;
    counts[number] = TermCount::Of(term.items.size());
    if (!term.items.empty()) return;
    numbers.erase(term.hash);
    unused.push_back(number);
  }

  // Adds the item to the totals, or with a sign of -1 takes it out.
  void Count(const Item& item, int sign) {
    constexpr float kFixedPoint = 1 << 20;  // Whole numbers add up alike in any order.
    described += item.digest != 0 ? sign : 0;
    log_described = std::log(static_cast<float>(described + 1));
    if (item.codes.empty()) return;
    vectors += sign;
    directions += item.unit > 0 ? sign : 0;
    sums.resize(vectors > 0 ? item.codes.size() : 0);
    mean.resize(sums.size());
    // Among very few vectors the mean says little, and taking all of it would make them opposites.
    const float share = 1 / (kFixedPoint * static_cast<float>(directions + 2));
    for (size_t k = 0; k < sums.size(); ++k) {
      sums[k] += sign * static_cast<int64_t>(kFixedPoint * item.unit * item.codes[k]);
      mean[k] = share * static_cast<float>(sums[k]);
    }
  }

  float WeightOf(uint32_t term) const { return log_described - counts[term].log; }

  // Returns the squared distance from the mean.
  float Center(const Item& item, AlignedFloats& vector) const {
    const size_t length = item.codes.size();
    vector.assign(Padded(length), 0.0F);
    float* x = vector.data();
    const int8_t* codes = item.codes.data();
    const float* middle = mean.data();
    const float unit = item.unit;
    float squares = 1e-12F;
#pragma omp simd reduction(+ : squares)
    for (size_t k = 0; k < length; ++k) {
      x[k] = unit * static_cast<float>(codes[k]) - middle[k];
      squares += x[k] * x[k];
    }
    const float scale = 1 / std::sqrt(squares);
#pragma omp simd
    for (size_t k = 0; k < length; ++k) x[k] *= scale;
    return squares;
  }

  mutable std::shared_mutex mutex;
  std::atomic<bool> writing = false;
  bool loading = false;

  LargeVector<Item> items;                          // By number.
  absl::flat_hash_map<uint64_t, uint32_t> numbers;  // Of the terms, by hash.
  std::deque<Term> terms;
  LargeVector<TermCount> counts;  // By term.
  std::vector<uint32_t> unused;   // Terms that no item has any more.

  std::atomic<int64_t> described = 0;
  float log_described = 0;
  int64_t vectors = 0;
  int64_t directions = 0;  // The vectors that are not all zeros.
  std::vector<int64_t> sums;
  std::vector<float> mean;
};

Likeness::Likeness(const WeightedDescription& own)
    : vector_(own.vector), weights_(own.terms.size()) {
  for (const auto& [term, weight] : own.terms) weights_[term] = weight;
}

float Likeness::To(const WeightedDescription& other) const {
  float sum = 0;
  float parts = weights_.empty() || other.terms.empty() ? 0 : 1;
  for (const auto& [term, weight] : other.terms) {
    if (const auto found = weights_.find(term); found != weights_.end())
      sum += weight * found->second;
  }
  if (!vector_.empty() && vector_.size() == other.vector.size()) {
    sum += std::max(0.0F, kernels::Dot(vector_.data(), other.vector.data(), vector_.size()));
    ++parts;
  }
  return parts > 0 ? std::min(1.0F, sum / parts) : 0;
}

DescriptionIndex::DescriptionIndex() : state_(std::make_unique<State>()) {}
DescriptionIndex::~DescriptionIndex() = default;

void DescriptionIndex::Put(uint32_t item, const Description& description) {
  State& state = *state_;
  State::Item next{.codes = Quantized(description.vector)};
  next.unit = UnitOf(next.codes);
  std::vector<uint64_t> hashes = description.headline;
  next.headline_end = static_cast<uint32_t>(hashes.size());
  hashes.insert(hashes.end(), description.details.begin(), description.details.end());
  next.details_end = static_cast<uint32_t>(hashes.size());
  if (next.unit > 0) std::ranges::copy(VectorKeys(next.codes), std::back_inserter(hashes));
  if (hashes.empty() && next.codes.empty()) {
    if (item >= state.items.size()) return;
  } else {
    uint64_t digest = 0;
    for (const uint64_t hash : hashes) digest += hash;
    next.digest = static_cast<uint32_t>(digest) | 1;
  }
  next.terms.reserve(hashes.size());
  for (const uint64_t hash : hashes) state.numbers.prefetch(hash);

  state.writing = true;
  const std::unique_lock lock(state.mutex);
  state.writing = false;
  state.writing.notify_all();
  if (item >= state.items.size()) state.items.resize(size_t{item} + 1, State::Item());
  State::Item& held = state.items[item];
  state.Count(held, -1);
  for (const uint32_t term : held.terms) state.RemoveTerm(term, item);
  for (const uint64_t hash : hashes) next.terms.push_back(state.NumberOf(hash));
  held = std::move(next);
  state.Count(held, 1);
  if (state.loading) return;
  for (const uint32_t term : held.terms) Fetch(&state.terms[term]);
  for (const uint32_t term : held.terms) state.AddTerm(term, {&item, 1});
}

void DescriptionIndex::Load(const std::function<void()>& puts) {
  state_->loading = true;
  puts();
  state_->loading = false;
  state_->AddAllTerms();
}

bool DescriptionIndex::empty() const { return state_->described == 0; }

size_t DescriptionIndex::vector_length() const {
  const auto lock = state_->LockToRead();
  return state_->sums.size();
}

bool DescriptionIndex::Read(uint32_t item, WeightedDescription& weighted) const {
  const State& state = *state_;
  weighted.terms.clear();
  weighted.vector.clear();
  weighted.keys.clear();
  weighted.terms_commonness = weighted.vector_commonness = 0;
  const auto lock = state.LockToRead();
  if (item >= state.items.size() || state.items[item].terms.empty()) return false;
  const State::Item& own = state.items[item];
  weighted.terms.resize(own.details_end);
  for (size_t i = 0; i < own.details_end; ++i) {
    weighted.terms[i] = {own.terms[i],
                         state.WeightOf(own.terms[i]) * (i < own.headline_end ? 1 : kDetailWeight)};
  }
  Normalize(weighted.terms);
  // About its mean squared cosine with all items, if each shared one term at most and weighed it
  // alike.
  for (const auto& [term, weight] : weighted.terms)
    weighted.terms_commonness += weight * weight * weight * weight * state.counts[term].items;
  weighted.terms_commonness /= static_cast<float>(state.described);
  std::erase_if(weighted.terms, [](const Ranked& term) { return term.score < kLeastWeight; });
  if (own.unit == 0) return true;
  for (const uint32_t key : std::span(own.terms).subspan(own.details_end))
    weighted.keys.push_back({key, state.WeightOf(key)});
  Normalize(weighted.keys);
  weighted.vector_commonness = std::max(0.0F, 1 - state.Center(own, weighted.vector));
  return true;
}

void DescriptionIndex::Prefetch(std::span<const uint32_t> items) const {
  constexpr size_t kTermsInLine = 16;
  const State& state = *state_;
  const auto lock = state.LockToRead();
  const auto for_each = [&](const auto& visit) {
    for (const uint32_t item : items) {
      if (item < state.items.size()) visit(state.items[item]);
    }
  };
  for_each([](const State::Item& own) { Fetch(&own); });
  for_each([](const State::Item& own) {
    for (size_t i = 0; i < own.terms.size(); i += kTermsInLine) Fetch(&own.terms[i]);
  });
  for_each([&](const State::Item& own) {
    for (const uint32_t term : own.terms) Fetch(&state.counts[term]);
  });
}

uint32_t DescriptionIndex::DigestOf(uint32_t item) const {
  const auto lock = state_->LockToRead();
  return item < state_->items.size() ? state_->items[item].digest : 0;
}

std::vector<Ranked> DescriptionIndex::Search(
    std::span<const Ranked> query, size_t budget,
    const std::function<bool(uint32_t item)>& accepts) const {
  const State& state = *state_;
  const auto lock = state.LockToRead();
  // These go by place in the query, since the terms' numbers depend on the order of the changes.
  std::vector<Ranked> places;
  places.reserve(query.size());
  for (uint32_t place = 0; place < query.size(); ++place) {
    const auto [term, weight] = query[place];
    // A term of one item can only lead back to the item that the query took it from.
    if (weight > 0 && state.counts[term].items > 1)
      places.push_back({place, weight * state.WeightOf(term)});
  }
  places = BestOf(std::move(places), kTermsSearched);
  std::ranges::stable_sort(
      places, {}, [&](const Ranked& place) { return state.counts[query[place.row].row].items; });

  absl::flat_hash_map<uint32_t, float> sums(std::min<size_t>(budget, 2048));
  size_t left = budget * kRefusalsForEachStep;
  for (size_t i = 0; i < places.size(); ++i) {
    const absl::btree_set<uint32_t>& items = state.terms[query[places[i].row].row].items;
    const size_t share = left / (places.size() - i);
    size_t spent = 0;
    for (auto item = items.rbegin(); item != items.rend() && spent < share; ++item) {
      const bool accepted = accepts(*item);
      if (accepted) sums[*item] += places[i].score;
      spent += accepted ? kRefusalsForEachStep : 1;
    }
    left -= std::min(left, spent);
  }
  std::vector<Ranked> found;
  found.reserve(sums.size());
  for (const auto& [item, sum] : sums) found.push_back({item, sum});
  return found;
}

}  // namespace gingham
