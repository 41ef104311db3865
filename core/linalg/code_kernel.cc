#include <array>
#include <bit>
#include <cstring>

#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/code_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

CodeSums EncodeKernel(const float* row, size_t width, float per_unit, uint8_t* bytes) {
  const hn::RebindToSigned<Tag> whole;
  const hn::Rebind<uint8_t, Tag> narrow;
  auto products = hn::Zero(kTag), squares = products;
  for (size_t first = 0; first < width; first += kRowAlignment) {
    std::array<uint8_t, kRowAlignment> codes;
    for (size_t k = 0; k < kRowAlignment; k += hn::Lanes(kTag)) {
      const auto values = hn::Load(kTag, row + first + k);
      const auto shifted = hn::MulAdd(values, hn::Set(kTag, per_unit), hn::Set(kTag, 2));
      const auto code =
          hn::ConvertTo(whole, hn::Min(hn::Max(shifted, hn::Zero(kTag)), hn::Set(kTag, 3)));
      hn::StoreU(hn::DemoteTo(narrow, code), narrow, &codes[k]);
      const auto level = hn::Sub(hn::ConvertTo(kTag, code), hn::Set(kTag, 1.5F));
      products = hn::MulAdd(level, values, products);
      squares = hn::MulAdd(level, level, squares);
    }
    for (size_t k = 0; k < kRowAlignment; k += 4) {
      uint32_t four = 0;
      std::memcpy(&four, &codes[k], sizeof four);
      *bytes++ = static_cast<uint8_t>(four | four >> 6 | four >> 12 | four >> 18);
    }
  }
  return {Total(products), Total(squares)};
}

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

HWY_EXPORT(EncodeKernel);
HWY_EXPORT(FindCodesKernel);

CodeSums Encode(const float* row, size_t width, float per_unit, uint8_t* bytes) {
  return HWY_DYNAMIC_DISPATCH(EncodeKernel)(row, width, per_unit, bytes);
}

size_t FindCodes(const uint8_t* codes, size_t rows, size_t row_bytes, const uint8_t* tables,
                 uint8_t least, uint16_t* found) {
  return HWY_DYNAMIC_DISPATCH(FindCodesKernel)(codes, rows, row_bytes, tables, least, found);
}

}  // namespace gingham::kernels
#endif
