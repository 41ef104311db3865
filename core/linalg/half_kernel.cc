#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/half_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

constexpr hn::RebindToUnsigned<Tag> kWords;

// The high half is read without masking out the low one, which then adds to its last digits. So it
// is rounded with those digits in place.
void HalveKernel(Table table, size_t rows, uint32_t* words) {
  const auto half = hn::Set(kWords, 0x8000);
  for (size_t group = 0; group < rows * table.width / 32; ++group) {
    for (size_t k = 0; k < 16; k += hn::Lanes(kTag)) {
      const float* from = table.data + 32 * group + k;
      const auto low = hn::ShiftRight<16>(hn::Add(hn::BitCast(kWords, hn::Load(kTag, from)), half));
      const auto x = hn::Load(kTag, from + 16);
      // Near zero, the subtraction must not borrow from the sign.
      const auto size = hn::Max(hn::Abs(x), hn::Set(kTag, 1e-30F));
      const auto high =
          hn::Sub(hn::Add(hn::BitCast(kWords, hn::CopySignToAbs(size, x)), half), low);
      hn::Store(hn::Or(hn::And(high, hn::Set(kWords, 0xFFFF0000)), low), kWords,
                words + 16 * group + k);
    }
  }
}

void WidenKernel(const uint16_t* halves, size_t count, float* out) {
  constexpr size_t kLookAhead = 512;
  const hn::Rebind<uint16_t, Tag> narrow;
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    __builtin_prefetch(halves + std::min(i + kLookAhead, count - 1));
    const auto words = hn::PromoteTo(kWords, hn::LoadU(narrow, halves + i));
    hn::Store(hn::BitCast(kTag, hn::ShiftLeft<16>(words)), kTag, out + i);
  }
}

// One vector of words from each of a row's entries. Four entries at a time keep eight sums going.
HWY_INLINE void SumHalves(const uint32_t* indices, const float* values, size_t count, size_t ahead,
                          const uint32_t* words, size_t step, float* out) {
  auto low0 = hn::Zero(kTag), low1 = low0, low2 = low0, low3 = low0;
  auto high0 = low0, high1 = low0, high2 = low0, high3 = low0;
  const auto add = [=](size_t j, hn::Vec<Tag>& low, hn::Vec<Tag>& high) HWY_ATTR {
    __builtin_prefetch(words + indices[j + ahead] * step);
    const auto both = hn::Load(kWords, words + indices[j] * step);
    const auto weight = hn::Set(kTag, values[j]);
    low = hn::MulAdd(weight, hn::BitCast(kTag, hn::ShiftLeft<16>(both)), low);
    high = hn::MulAdd(weight, hn::BitCast(kTag, both), high);
  };
  size_t j = 0;
  for (; j + 4 <= count; j += 4) {
    add(j, low0, high0), add(j + 1, low1, high1);
    add(j + 2, low2, high2), add(j + 3, low3, high3);
  }
  for (; j < count; ++j) add(j, low0, high0);
  hn::Store(hn::Add(hn::Add(low0, low1), hn::Add(low2, low3)), kTag, out);
  hn::Store(hn::Add(hn::Add(high0, high1), hn::Add(high2, high3)), kTag, out + 16);
}

void HalfProductKernel(Rows<float> a, HalfTable b, float* out) {
  constexpr size_t kLookAhead = 32;
  const size_t last = a.offsets[a.count];
  for (size_t row = 0; row < a.count; ++row, out += b.width) {
    const size_t first = a.offsets[row];
    const size_t count = a.offsets[row + 1] - first;
    const size_t ahead = first + count + kLookAhead <= last ? kLookAhead : 0;
    for (size_t k = 0; k < b.width / 2; k += hn::Lanes(kTag)) {
      SumHalves(a.indices + first, a.values + first, count, ahead, b.words + k, b.width / 2,
                out + k / 16 * 32 + k % 16);
    }
  }
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(HalveKernel);
HWY_EXPORT(WidenKernel);
HWY_EXPORT(HalfProductKernel);

void Halve(Table table, size_t rows, uint32_t* words) {
  HWY_DYNAMIC_DISPATCH(HalveKernel)(table, rows, words);
}

void Widen(const uint16_t* halves, size_t count, float* out) {
  HWY_DYNAMIC_DISPATCH(WidenKernel)(halves, count, out);
}

void SparseProduct(Rows<float> a, HalfTable b, float* out) {
  HWY_DYNAMIC_DISPATCH(HalfProductKernel)(a, b, out);
}

}  // namespace gingham::kernels
#endif
