#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

// The encodings that docs/storage.md defines.

namespace gingham {

static_assert(std::endian::native == std::endian::little, "the disk format is little-endian");

// Big-endian, so that keys sort as their numbers do.
std::string NumberKey(uint64_t number);
uint64_t NumberOfKey(std::string_view key);

void PutVarint(uint64_t number, std::string& out);

// Bit-packs numbers. Writes their minimum, and then each one's distance from it in as few bits as
// the largest needs. If every distance is a multiple of 1,000, as with times in whole seconds, they
// are divided by that first. Numbers that are all the same take no bits.
void PutPacked(std::span<const uint64_t> numbers, std::string& out);

// Writes the least of the numbers, and each one's distance from it in an exponential Golomb code,
// which takes few bits for the small ones however large the others are. Distances are below 2^55.
void PutGolomb(std::span<const uint64_t> numbers, std::string& out);

template <typename T>
void PutRaw(std::span<const T> values, std::string& out) {
  if (!values.empty())
    out.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

// Reads what the Put functions wrote. Every call throws kDataLoss on truncated or malformed bytes.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  size_t remaining() const { return rest_.size(); }
  std::string_view Take(size_t count);
  uint64_t Varint();
  void Packed(std::span<uint64_t> numbers);
  void Golomb(std::span<uint64_t> numbers);

  template <typename T>
  void Raw(std::span<T> values) {
    if (values.empty()) return;
    std::memcpy(values.data(), Take(values.size_bytes()).data(), values.size_bytes());
  }

 private:
  std::string_view rest_;
};

}  // namespace gingham
