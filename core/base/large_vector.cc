#include "core/base/large_vector.h"

#include <malloc.h>
#include <sys/mman.h>

#include <new>

namespace gingham {
namespace {

constexpr std::align_val_t kCacheLine{64};

#ifdef __SANITIZE_ADDRESS__
constexpr size_t kLarge = ~size_t{0};  // AddressSanitizer guards only what it allocates.
#else
constexpr size_t kLarge = size_t{4} << 20;
#endif

}  // namespace

void* AllocateAligned(size_t bytes) {
  if (bytes < kLarge) return ::operator new(bytes, kCacheLine);
  void* memory = ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  ::madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}

void FreeAligned(void* memory, size_t bytes) {
  if (bytes < kLarge) {
    ::operator delete(memory, kCacheLine);
  } else {
    ::munmap(memory, bytes);
  }
}

void ReturnFreeMemory() { ::malloc_trim(0); }

void ReturnLargeBlocksAtOnce() {
  constexpr int kLargeBlock = 4 << 20;
  ::mallopt(M_MMAP_THRESHOLD, kLargeBlock);
  ::mallopt(M_TRIM_THRESHOLD, 2 * kLargeBlock);
}

}  // namespace gingham
