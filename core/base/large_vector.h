#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace gingham {

// Memory aligned to a cache line. Large blocks come straight from the system, so that freeing one
// returns it, and ask for huge pages, because rows are read from all over them.
void* AllocateAligned(size_t bytes);
void FreeAligned(void* memory, size_t bytes);

// Gives the system back what smaller blocks have freed, which the C library would otherwise keep.
void ReturnFreeMemory();

// Makes the C library treat every large block as AllocateAligned does. Left alone, it learns to
// keep up to 64 MiB for each thread's arena. It changes the whole process, so only a server calls
// it.
void ReturnLargeBlocksAtOnce();

template <typename T>
struct LargeAllocator {
  using value_type = T;

  T* allocate(size_t n) { return static_cast<T*>(AllocateAligned(n * sizeof(T))); }
  void deallocate(T* memory, size_t n) { FreeAligned(memory, n * sizeof(T)); }
  template <typename... Args>
  void construct(T* element, Args&&... value) {
    if constexpr (sizeof...(Args) > 0) new (element) T(std::forward<Args>(value)...);
  }
  bool operator==(const LargeAllocator&) const = default;
};

// For numbers by the million. Elements that are not given a value are left unset, so that the
// threads that fill them are the first to touch their pages.
template <typename T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace gingham
