#pragma once

#include <cstddef>
#include <tuple>
#include <vector>

namespace gingham {

// Frees, at the end of a scope, those of a thread's reused buffers that have grown large. Otherwise
// every thread that had once read the largest row would keep room for it.
template <typename... Elements>
class FreeIfLarge {
 public:
  explicit FreeIfLarge(std::vector<Elements>&... buffers) : buffers_(buffers...) {}
  FreeIfLarge(const FreeIfLarge&) = delete;
  FreeIfLarge& operator=(const FreeIfLarge&) = delete;

  ~FreeIfLarge() {
    std::apply([](auto&... buffer) { (Free(buffer), ...); }, buffers_);
  }

 private:
  static constexpr size_t kMostBytesKept = 512 << 10;

  template <typename T>
  static void Free(std::vector<T>& buffer) {
    if (buffer.capacity() * sizeof(T) > kMostBytesKept) buffer = std::vector<T>();
  }

  std::tuple<std::vector<Elements>&...> buffers_;
};

}  // namespace gingham
