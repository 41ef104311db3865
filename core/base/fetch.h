#pragma once

#include <cstddef>
#include <span>

namespace gingham {

// Starts to bring memory into the cache. GCC drops a function or a loop that only prefetches,
// unless it also has this empty statement.
inline void Fetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

template <typename T>
void FetchAll(std::span<const T> values) {
  constexpr size_t kCacheLine = 64;
  const std::span<const std::byte> bytes = std::as_bytes(values);
  for (size_t i = 0; i < bytes.size(); i += kCacheLine) Fetch(&bytes[i]);
}

}  // namespace gingham
