#include <bit>

#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/code_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

size_t FindCodesKernel(const uint8_t* codes, size_t rows, size_t row_bytes, const uint8_t* tables,
                       uint8_t least, uint16_t* found) {
  const hn::CappedTag<uint8_t, kCodeBlock> bytes;
  size_t count = 0;
  for (size_t row = 0; row < rows; row += hn::Lanes(bytes)) {
    const uint8_t* first = codes + row / kCodeBlock * kCodeBlock * row_bytes + row % kCodeBlock;
#if HWY_TARGET == HWY_SCALAR
    unsigned sum = 0;
    for (size_t i = 0; i < row_bytes; ++i) {
      const uint8_t both = first[i * kCodeBlock];
      sum += tables[32 * i + both % 16] + tables[32 * i + 16 + both / 16];
    }
    uint64_t reached = sum >= least ? 1 : 0;
#else
    auto sum = hn::Zero(bytes);
    for (size_t i = 0; i < row_bytes; ++i) {
      const auto both = hn::Load(bytes, first + i * kCodeBlock);
      const auto low = hn::TableLookupBytes(hn::LoadDup128(bytes, tables + 32 * i),
                                            hn::And(both, hn::Set(bytes, 15)));
      const auto high = hn::TableLookupBytes(hn::LoadDup128(bytes, tables + 32 * i + 16),
                                             hn::ShiftRight<4>(both));
      sum = hn::SaturatedAdd(sum, hn::SaturatedAdd(low, high));
    }
    uint64_t reached = 0;
    hn::StoreMaskBits(bytes, hn::Eq(hn::Max(sum, hn::Set(bytes, least)), sum),
                      reinterpret_cast<uint8_t*>(&reached));
#endif
    for (; reached != 0; reached &= reached - 1)
      found[count++] = static_cast<uint16_t>(row + std::countr_zero(reached));
  }
  return count;
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(FindCodesKernel);

size_t FindCodes(const uint8_t* codes, size_t rows, size_t row_bytes, const uint8_t* tables,
                 uint8_t least, uint16_t* found) {
  return HWY_DYNAMIC_DISPATCH(FindCodesKernel)(codes, rows, row_bytes, tables, least, found);
}

}  // namespace gingham::kernels
#endif
