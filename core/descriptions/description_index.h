#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/linalg/dense.h"
#include "core/predict/ranking.h"

// An item's description is what its record says of it: its terms, which are its tags and words, and
// its vector.

namespace gingham {

// Terms go by their hashes, and each is in one list once.
struct Description {
  std::vector<uint64_t> headline;  // The tags, and the title's words.
  std::vector<uint64_t> details;   // Such as the text's words. They weigh less.
  std::vector<float> vector;
};

// A description in the light of the whole catalogue. Each Ranked is a term's number and its weight.
struct WeightedDescription {
  // Rare terms weigh more (inverse document frequency), and the lightest are left out. The length
  // is at most 1.
  std::vector<Ranked> terms;
  // Less the catalogue's mean, at length 1, and padded as a row of a Dense. It may be empty.
  AlignedFloats vector;
  // Terms that near vectors tend to share, for searches: see vector_keys.h.
  std::vector<Ranked> keys;
  // For the terms and for the vector, from 0 to 1: how like other items it is in general. A match
  // says less if the item matches everything.
  float terms_commonness = 0;
  float vector_commonness = 0;
};

// Compares one description with others. It borrows that one.
class Likeness {
 public:
  explicit Likeness(const WeightedDescription& own);

  // From 0 to 1: the mean of the cosines of the terms and of the vectors, where both have them.
  float To(const WeightedDescription& other) const;

 private:
  const AlignedFloats& vector_;
  absl::flat_hash_map<uint32_t, float> weights_;  // By term.
};

// The descriptions of a catalogue as they are now, with an inverted index. Items go by their
// numbers in the store. No result depends on the order of the changes. One thread changes it, and
// any may read.
class DescriptionIndex {
 public:
  DescriptionIndex();
  ~DescriptionIndex();

  // An empty description removes the item's. A vector's length must be vector_length(), or that 0.
  void Put(uint32_t item, const Description& description);
  // Fills a new index faster. `puts` calls Put once for each item, and nothing reads meanwhile.
  void Load(const std::function<void()>& puts);

  bool empty() const;
  size_t vector_length() const;  // 0 if no item has a vector.

  // Returns false, and leaves `weighted` empty, if the item has no description.
  bool Read(uint32_t item, WeightedDescription& weighted) const;
  // Starts to fetch what Read will need for these. In a large catalogue, most of a Read is waiting.
  void Prefetch(std::span<const uint32_t> items) const;
  // It changes with the item's description, and is 0 if there is none.
  uint32_t DigestOf(uint32_t item) const;

  // The accepted items that have the query's heaviest terms or keys, in no order, each with the
  // weight of those that it has. It takes about `budget` steps, however large the catalogue is:
  // rare terms are read whole, and of common ones only the items with the highest numbers. An item
  // that is refused costs a small part of a step. `accepts` must not use this index.
  std::vector<Ranked> Search(std::span<const Ranked> query, size_t budget,
                             const std::function<bool(uint32_t item)>& accepts) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gingham
