#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/model/compact_rows.h"

namespace gingham {

// The tables of members fall into sections, whose rows change at different times. The first has
// all that no call to Serializer::Section covers.
template <typename T>
using BySection = std::vector<BySide<std::vector<T>>>;

// Hashes of a model's parts, which tell what differs between two models. None depends on the
// numbering of rows.
struct Fingerprints {
  BySide<std::vector<uint64_t>> ids;  // By row.
  BySection<uint64_t> rows;           // 0 for a blank row. Rows past the end are blank.
  std::vector<uint64_t> seldom;       // Of each call to Serializer::Seldom.
};

// The parts of a model that differ from another's.
struct ChangedParts {
  BySide<size_t> members;       // How many there are in all.
  BySection<uint32_t> rows;     // Each is below that.
  std::vector<uint8_t> seldom;  // 1 for each call to Serializer::Seldom whose fields do.
};

// Writes or reads values in order, so that one list of a struct's fields serves both ways. A struct
// takes part by having a function Fields(serializer, value) that calls serializer(field, ...).
//
// The same list serves to take a model's fingerprints, and to transfer only its changed parts.
template <bool kReading>
class Serializer {
 public:
  static constexpr bool kReads = kReading;
  using Bytes = std::conditional_t<kReading, ByteReader, std::string>;

  Serializer(Bytes& bytes, uint32_t format) : bytes_(bytes), format_(format) {}

  // When writing: `drain` is called after each field, and may take bytes away.
  void set_drain(std::function<void()> drain) { drain_ = std::move(drain); }
  // When writing: fills in all but the ids of `prints`, and writes nothing.
  void set_fingerprints(Fingerprints* prints) { prints_ = prints; }
  // Leaves out the other parts. A reader must be given values that have those already.
  void set_changed(const ChangedParts* changed) { changed_ = changed; }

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

  // For tables that have a row for each member of `side`, or none.
  template <typename... Tables>
  void Rows(Side side, Tables&... tables) {
    (TransferRows(side, tables), ...);
  }

  // For pairs of those.
  template <typename... Tables>
  void Rows(BySide<Tables>&... pairs) {
    ((TransferRows(Side::kUsers, pairs.users), TransferRows(Side::kItems, pairs.items)), ...);
  }

  // The tables that `transfer` transfers are a section.
  void Section(const auto& transfer) {
    section_ = ++sections_;
    transfer();
    section_ = 0;
  }

  // For large fields that most updates leave as they are. `transfer` transfers them.
  void Seldom(const auto& transfer) {
    const size_t call = seldom_calls_++;
    hash_ = 0;
    if (changed_ == nullptr || (call < changed_->seldom.size() && changed_->seldom[call] != 0))
      transfer();
    if (prints_ != nullptr) prints_->seldom.push_back(hash_);
  }

  // For an item's row within either of those, and for a list of such rows.
  void Item(uint32_t& row) {
    if (kReading || prints_ == nullptr) return Transfer(row);
    hash_ = Mix(hash_ + (row < prints_->ids.items.size() ? prints_->ids.items[row] : 1));
  }

  void Items(std::vector<uint32_t>& rows) {
    if (prints_ == nullptr) return Transfer(rows);
    for (uint32_t& row : rows) Item(row);
  }

 private:
  template <typename T>
  static constexpr bool kPlain = std::is_arithmetic_v<T> || std::is_enum_v<T>;

  template <typename T>
  void Raw(std::span<T> values) {
    if constexpr (kReading) {
      bytes_.Raw(values);
    } else if (prints_ != nullptr) {
      const size_t size = values.size_bytes();
      uint64_t word = 0;
      if (size > sizeof word) {
        word = HashBytes({reinterpret_cast<const char*>(values.data()), size});
      } else if (size > 0) {
        std::memcpy(&word, values.data(), size);
      }
      hash_ = Mix(hash_ + word + 1);
    } else {
      PutRaw<T>(values, bytes_);
      if (drain_) drain_();
    }
  }

  // The length of something whose elements take at least `unit` bytes each.
  size_t Length(uint64_t length, size_t unit) {
    if constexpr (kReading) {
      length = bytes_.Varint();
      if (unit > 0 && length > bytes_.remaining() / unit)
        Fail(ErrorCode::kDataLoss, "a stored length runs past its end");
    } else if (prints_ != nullptr) {
      hash_ = Mix(hash_ + length + 1);
    } else {
      PutVarint(length, bytes_);
    }
    return length;
  }

  // The number of rows in a table of members.
  size_t Height(Side side, size_t rows, size_t unit) {
    if (changed_ == nullptr) return Length(rows, unit);
    return Length(rows, 0) > 0 ? changed_->members[side] : 0;
  }

  // Calls transfer(row) for those of a table's rows that are wanted, or fingerprints them. A row
  // like `blank` adds nothing to a fingerprint, so a table may come or go without changing them
  // all.
  void EachRow(Side side, size_t rows, const auto& transfer, const auto& blank) {
    if (prints_ != nullptr) {
      const uint64_t seed = hash_ = Mix(++tables_);
      blank();
      const uint64_t nothing = hash_;
      prints_->rows.resize(sections_ + 1);
      std::vector<uint64_t>& members = prints_->rows[section_][side];
      members.resize(std::max(members.size(), rows));
      for (size_t row = 0; row < rows; ++row) {
        hash_ = seed;
        transfer(row);
        members[row] += hash_ - nothing;
      }
    } else if (changed_ == nullptr) {
      for (size_t row = 0; row < rows; ++row) transfer(row);
    } else if (rows > 0 && section_ < changed_->rows.size()) {
      for (const uint32_t row : changed_->rows[section_][side]) transfer(row);
    }
  }

  template <typename T>
  void TransferRows(Side side, std::vector<T>& table) {
    if (changed_ == nullptr && prints_ == nullptr) return Transfer(table);
    const size_t rows = Height(side, table.size(), 1);
    if (table.size() != rows) table = std::vector<T>(rows);
    T blank{};
    EachRow(side, rows, [&](size_t row) { Transfer(table[row]); }, [&] { Transfer(blank); });
  }

  void TransferRows(Side side, Dense& table) {
    if (format_ < 3) return Transfer(table);
    const size_t cols = Length(table.cols(), 0);
    if (cols > kWidestCompactRow) Fail(ErrorCode::kDataLoss, "a stored table is too wide");
    const size_t rows = Height(side, table.rows(), 1 + cols / 8);
    if (table.rows() != rows || table.cols() != cols) table = Dense(rows, cols);
    const auto transfer = [&](std::span<float> row) {
      if constexpr (kReading) {
        ReadCompactRow(bytes_, row);
      } else if (prints_ != nullptr) {
        Raw(row);
      } else {
        PutCompactRow(row, bytes_);
        if (drain_) drain_();
      }
    };
    std::vector<float> blank(cols);
    EachRow(side, rows, [&](size_t row) { transfer(table[row]); }, [&] { transfer(blank); });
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
      if constexpr (kReading) {
        values.clear();
        values.reserve(std::min(length, bytes_.remaining() / sizeof(T)));
      }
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
    if constexpr (kReading) value = present ? std::optional<T>(std::in_place) : std::nullopt;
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

  const ChangedParts* changed_ = nullptr;
  size_t seldom_calls_ = 0;
  size_t sections_ = 0;
  size_t section_ = 0;

  Fingerprints* prints_ = nullptr;
  uint64_t hash_ = 0;
  uint64_t tables_ = 0;
};

}  // namespace gingham
