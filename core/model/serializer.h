#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/side.h"
#include "core/linalg/dense.h"

namespace gingham {

// Writes or reads values in order, so that one list of a struct's fields serves both ways. A struct
// takes part by having a function Fields(serializer, value) that calls serializer(field, ...).
template <bool kReading>
class Serializer {
 public:
  static constexpr bool kReads = kReading;
  using Bytes = std::conditional_t<kReading, ByteReader, std::string>;

  Serializer(Bytes& bytes, uint32_t format) : bytes_(bytes), format_(format) {}

  // When writing: `drain` is called after each field, and may take bytes away.
  void set_drain(std::function<void()> drain) { drain_ = std::move(drain); }

  uint32_t format() const { return format_; }

  // Transfers fields that `format` added. In an older one they are left as they are.
  template <typename... Values>
  void Since(uint32_t format, Values&... values) {
    if (format_ >= format) (*this)(values...);
  }

  // Nothing is changed when writing.
  template <typename... Values>
  void operator()(Values&... values) {
    (Transfer(values), ...);
  }

 private:
  template <typename T>
  static constexpr bool kPlain = std::is_arithmetic_v<T> || std::is_enum_v<T>;

  template <typename T>
  void Raw(std::span<T> values) {
    if constexpr (kReading) {
      bytes_.Raw(values);
    } else {
      PutRaw<T>(values, bytes_);
      if (drain_) drain_();
    }
  }

  // The length of something whose elements take at least `unit` bytes each.
  size_t Length(uint64_t length, size_t unit) {
    if constexpr (kReading) {
      length = bytes_.Varint();
      if (length > bytes_.remaining() / unit)
        Fail(ErrorCode::kDataLoss, "a stored length runs past its end");
    } else {
      PutVarint(length, bytes_);
    }
    return length;
  }

  template <typename T>
  void Transfer(T& value) {
    if constexpr (kPlain<T>) {
      Raw(std::span(&value, 1));
    } else {
      Fields(*this, value);
    }
  }

  void Transfer(bool& value) {
    uint8_t byte = value ? 1 : 0;
    Transfer(byte);
    if constexpr (kReading) value = byte != 0;
  }

  void Transfer(std::string& text) {
    const size_t length = Length(text.size(), 1);
    if constexpr (kReading) text.resize(length);
    Raw(std::span(text));
  }

  template <typename T>
  void Transfer(std::vector<T>& values) {
    const size_t length = Length(values.size(), kPlain<T> ? sizeof(T) : 1);
    if constexpr (kPlain<T>) {
      if constexpr (kReading) values.resize(length);
      Raw(std::span(values));
    } else {
      for (size_t i = 0; i < length; ++i) Transfer(kReading ? values.emplace_back() : values[i]);
    }
  }

  template <typename T, size_t kSize>
  void Transfer(std::array<T, kSize>& values) {
    for (T& value : values) Transfer(value);
  }

  template <typename T>
  void Transfer(std::optional<T>& value) {
    bool present = value.has_value();
    Transfer(present);
    if (kReading && present) value.emplace();
    if (value) Transfer(*value);
  }

  template <typename T>
  void Transfer(BySide<T>& pair) {
    (*this)(pair.users, pair.items);
  }

  void Transfer(Dense& matrix) {
    const size_t cols = Length(matrix.cols(), sizeof(float));
    const size_t rows = Length(matrix.rows(), sizeof(float) * std::max<size_t>(1, cols));
    if constexpr (kReading) matrix = Dense(rows, cols);
    for (size_t row = 0; row < rows; ++row) Raw(matrix[row]);
  }

  Bytes& bytes_;
  uint32_t format_;
  std::function<void()> drain_;
};

}  // namespace gingham
