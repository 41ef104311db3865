#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// The ids of one side, numbered in order of arrival. An erased id's number is never used again.
// One thread writes, and any may read.
class Dictionary {
 public:
  Dictionary();
  ~Dictionary();

  std::optional<uint32_t> Find(std::string_view id) const;

  // Empty if the id was erased.
  std::string IdOf(uint32_t number) const;

  // IdOf each number below `count`.
  std::vector<std::string> Ids(uint32_t count) const;

  // HashBytes of the id, which remains after it is erased.
  uint64_t HashOf(uint32_t number) const;

  // Whether this id was ever erased. Only its hash is kept.
  bool WasErased(std::string_view id) const;

  // Whether the id was erased, and is either still gone or has come back with a number from `first`
  // on. Then a model that saw the numbers below `first` has a profile of ratings that are gone.
  bool WasErasedSince(std::string_view id, uint32_t first) const;

  // Every number is below this.
  uint32_t size() const;

  // The rest is for the writing thread.

  // Like Find, but takes no lock.
  std::optional<uint32_t> FindAsWriter(std::string_view id) const;

  // Starts to fetch what FindAsWriter will read.
  void Prefetch(std::string_view id) const;

  // Each takes the next number.
  void Add(std::string_view id);
  void AddErased(uint64_t hash);

  void Erase(uint32_t number);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gingham
