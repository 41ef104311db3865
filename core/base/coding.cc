#include "core/base/coding.h"

#include <algorithm>
#include <array>

#include "core/base/error.h"

namespace gingham {
namespace {

// Each number is read or written by one 8-byte access at a bit offset of up to 7, so it must fit in
// this many bits. Wider numbers are stored in all 64, which keeps them aligned to bytes.
constexpr size_t kWidestUnaligned = 56;
// Times that came as seconds are multiples of this.
constexpr uint64_t kSecond = 1000;

[[noreturn]] void Malformed() {
  Fail(ErrorCode::kDataLoss, "a stored record is cut short or malformed");
}

}  // namespace

std::string NumberKey(uint64_t number) {
  std::string key(sizeof number, '\0');
  for (size_t i = key.size(); i-- > 0; number >>= 8) key[i] = static_cast<char>(number);
  return key;
}

uint64_t NumberOfKey(std::string_view key) {
  if (key.size() != sizeof(uint64_t)) Malformed();
  uint64_t number = 0;
  for (const char byte : key) number = number << 8 | static_cast<uint8_t>(byte);
  return number;
}

void PutVarint(uint64_t number, std::string& out) {
  for (; number >= 0x80; number >>= 7) out.push_back(static_cast<char>(number | 0x80));
  out.push_back(static_cast<char>(number));
}

void PutPacked(std::span<const uint64_t> numbers, std::string& out) {
  if (numbers.empty()) return;
  uint64_t least = numbers[0];
  uint64_t most = least;
  for (const uint64_t number : numbers) {
    least = std::min(least, number);
    most = std::max(most, number);
  }
  const bool thousands = most > least && std::ranges::all_of(numbers, [=](uint64_t n) {
                           return (n - least) % kSecond == 0;
                         });
  const auto reduced = [=](uint64_t n) { return thousands ? (n - least) / kSecond : n - least; };
  size_t width = std::bit_width(reduced(most));
  if (width > kWidestUnaligned) width = 64;
  PutVarint(least, out);
  out.push_back(static_cast<char>(width | (thousands ? 0x80 : 0)));
  if (width == 0) return;

  const size_t start = out.size();
  const size_t bytes = (numbers.size() * width + 7) / 8;
  out.resize(start + bytes + sizeof(uint64_t));
  char* next = &out[start];
  uint64_t word = 0;
  size_t filled = 0;
  for (const uint64_t number : numbers) {
    word |= reduced(number) << filled;
    filled += width;
    std::memcpy(next, &word, sizeof word);
    next += filled / 8;
    word = filled == 64 ? 0 : word >> (filled & ~size_t{7});
    filled %= 8;
  }
  out.resize(start + bytes);
}

void PutGolomb(std::span<const uint64_t> numbers, std::string& out) {
  if (numbers.empty()) return;
  const auto [least, most] = std::ranges::minmax(numbers);
  PutVarint(least, out);
  if (least == most) return out.push_back(0);
  // Choose the code's order k, here `plain`: the number of low bits that are always written. A
  // number that is w bits wide takes about k + 1 + 2 * max(0, w - k) bits, so raising k saves space
  // while over half of the numbers are wider than k + 1.
  std::array<size_t, 65> of_width{};
  for (const uint64_t number : numbers) ++of_width[std::bit_width(number - least)];
  size_t plain = 0;
  for (size_t wider = numbers.size() - of_width[0] - of_width[1]; 2 * wider > numbers.size();)
    wider -= of_width[++plain + 1];
  out.push_back(static_cast<char>(plain + 1));

  uint64_t word = 0;
  size_t filled = 0;
  const auto put = [&](uint64_t bits, size_t count) {
    word |= (bits & ((uint64_t{1} << count) - 1)) << filled;
    for (filled += count; filled >= 8; filled -= 8, word >>= 8)
      out.push_back(static_cast<char>(word));
  };
  for (const uint64_t number : numbers) {
    const uint64_t shifted = number - least + (uint64_t{1} << plain);
    const size_t width = std::bit_width(shifted) - 1;
    put(uint64_t{1} << (width - plain), width - plain + 1);
    put(shifted, width);
  }
  put(0, (8 - filled) % 8);
}

void ByteReader::Golomb(std::span<uint64_t> numbers) {
  if (numbers.empty()) return;
  const uint64_t least = Varint();
  const size_t header = static_cast<uint8_t>(Take(1)[0]);
  if (header == 0) return std::fill(numbers.begin(), numbers.end(), least);
  const size_t plain = header - 1;
  size_t bit = 0;
  const auto peek = [&] {
    uint64_t word = 0;
    if (bit / 8 + sizeof word <= rest_.size()) {
      std::memcpy(&word, rest_.data() + bit / 8, sizeof word);
    } else if (bit / 8 < rest_.size()) {
      std::memcpy(&word, rest_.data() + bit / 8, rest_.size() - bit / 8);
    }
    return word >> bit % 8;
  };
  for (uint64_t& number : numbers) {
    const size_t width = plain + std::countr_zero(peek());
    if (width > kWidestUnaligned) Malformed();
    bit += width - plain + 1;
    const uint64_t top = uint64_t{1} << width;
    number = least + (top | (peek() & (top - 1))) - (uint64_t{1} << plain);
    bit += width;
  }
  Take((bit + 7) / 8);
}

std::string_view ByteReader::Take(size_t count) {
  if (count > rest_.size()) Malformed();
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

uint64_t ByteReader::Varint() {
  uint64_t number = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    const auto byte = static_cast<uint8_t>(Take(1)[0]);
    number |= uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return number;
  }
  Malformed();
}

void ByteReader::Packed(std::span<uint64_t> numbers) {
  if (numbers.empty()) return;
  const uint64_t least = Varint();
  const auto header = static_cast<uint8_t>(Take(1)[0]);
  const size_t width = header & 0x7FU;
  const uint64_t unit = header >= 0x80 ? kSecond : 1;
  if (width > kWidestUnaligned && width != 64) Malformed();
  if (width == 0) {
    std::ranges::fill(numbers, least);
    return;
  }
  const size_t readable = rest_.size();
  const char* bytes = Take((numbers.size() * width + 7) / 8).data();
  const uint64_t mask = ~uint64_t{0} >> (64 - width);
  const auto unpack = [&](const char* from, size_t bit, std::span<uint64_t> into) {
    for (uint64_t& number : into) {
      uint64_t word = 0;
      std::memcpy(&word, from + bit / 8, sizeof word);
      number = least + unit * (word >> bit % 8 & mask);
      bit += width;
    }
  };
  // Each is read as eight bytes, so those near the end of the record are read from a padded copy.
  const size_t direct =
      readable < 8 ? 0 : std::min(numbers.size(), ((readable - 7) * 8 + width - 1) / width);
  unpack(bytes, 0, numbers.first(direct));
  if (direct == numbers.size()) return;
  std::array<char, 16> tail{};
  std::memcpy(tail.data(), bytes + direct * width / 8, readable - direct * width / 8);
  unpack(tail.data(), direct * width % 8, numbers.subspan(direct));
}

}  // namespace gingham
