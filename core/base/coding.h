#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

// The encodings of stored numbers.
//
// A varint is unsigned LEB128. A packed column of n numbers is empty if n is 0. Otherwise it is the
// least of them as a varint, a byte, and then each one's distance from the least in w bits, lowest
// bit first. The byte's low seven bits are w, and its top bit means that distances are in
// thousands.
//
// A Golomb column is the least of its numbers as a varint, and a byte k + 1, which is 0 if all are
// the same. Otherwise each one's distance from the least, plus 2^k, is a number with w bits below
// its top bit. It is written as w - k zeros, a one, and those w bits, lowest first.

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
