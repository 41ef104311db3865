#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <string_view>
#include <utility>

#include "core/base/error.h"
#include "files/byte_stream.h"
#include "files/misreading.h"
#include "text/text.h"

namespace gingham {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  std::string_view name;
};

constexpr std::array<Signature, 5> kMarks = {{{"\xEF\xBB\xBF", "UTF-8"},
                                              {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                              {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                              {"\xFF\xFE", "UTF-16LE"},
                                              {"\xFE\xFF", "UTF-16BE"}}};

constexpr std::array<Signature, 5> kNotText = {
    {{"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook; save it as xlsx or CSV"},
     {"Rar!\x1A\x07", "a RAR archive; unpack it"},
     {"SQLite format 3", "an SQLite database; pipe a query from `sqlite3 -csv -header`"},
     {"\x1F\x8B\x08", "compressed twice; unpack it once"},
     {"ARROW1", "an Arrow file; save it as Parquet or CSV"}}};

// In windows-1252 a letter beyond ASCII is one byte, which mostly stands among ASCII letters. In
// UTF-8 and in the code pages of other scripts, such bytes come in runs.
bool LooksLikeWindows1252(std::string_view text) {
  size_t lone = 0;
  size_t pairs = 0;
  size_t others = 0;
  for (size_t first = 0, end = 0; first < text.size(); first = end + 1) {
    for (end = first; end < text.size() && static_cast<uint8_t>(text[end]) >= 0x80;) ++end;
    if (end == first || end == text.size()) continue;
    const std::string_view run = text.substr(first, end - first);
    if (IsUtf8(run)) {
      others += 4;  // Strong evidence: windows-1252 is rarely valid UTF-8 by chance.
    } else {
      ++(run.size() == 1 ? lone : (run.size() == 2 ? pairs : others));
    }
  }
  return lone > 2 * others && 2 * lone >= pairs;
}

// In UTF-16, text that is mostly ASCII has a zero in every other byte.
std::string GuessFromZeros(std::string_view start) {
  start = start.substr(0, 4096);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  if (zeros[1] > start.size() / 8 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  if (zeros[0] > start.size() / 8 && zeros[1] <= zeros[0] / 8) return "UTF-16BE";
  const auto is_control = [](char c) { return static_cast<uint8_t>(c) < '\t'; };
  if (std::ranges::count_if(start, is_control) > 4 + std::ssize(start) / 64) {
    Fail(ErrorCode::kFailedPrecondition, "this is not a text file");
  }
  return "UTF-8";
}

class Utf8Stream : public ByteStream {
 public:
  Utf8Stream(std::unique_ptr<ByteStream> bytes, std::string encoding)
      : bytes_(std::move(bytes)), encoding_(std::move(encoding)) {
    bytes_->Read(pending_);
    if (pending_.starts_with("PAR1") && pending_.size() > 4 && pending_[4] < ' ') {
      throw Misreading(
          "this is a Parquet file, which the Python client reads after `pip install pyarrow`",
          {{.purpose = "to import it", .converter = "python3 -m gingham.parquet"}});
    }
    for (const auto& [signature, advice] : kNotText) {
      if (pending_.starts_with(signature))
        Fail(ErrorCode::kFailedPrecondition, "this is {}", advice);
    }
    const auto* mark = std::ranges::find_if(
        kMarks, [&](const Signature& s) { return pending_.starts_with(s.bytes); });
    if (mark != kMarks.end()) {
      pending_.erase(0, mark->bytes.size());
      encoding_ = mark->name;
    }
    if (encoding_.empty()) {
      encoding_ = GuessFromZeros(pending_);
      undecided_ = encoding_ == "UTF-8";
    }
    if (ToLower(encoding_) == "utf-8" || ToLower(encoding_) == "utf8") return;
    StartConverting();
  }

  bool Read(std::string& out) override {
    const size_t start = out.size();
    do {
      if (undecided_) Decide();
      converter_ ? Convert(out) : void(out += std::exchange(pending_, {}));
      if (out.size() > start) return true;
    } while (bytes_->Read(pending_));
    if (!pending_.empty())
      throw CutShort(ErrorCode::kDataLoss,
                     fmt::format("the file ends in the middle of a {} character", encoding_));
    return false;
  }

  std::optional<double> Fraction() const override { return bytes_->Fraction(); }

  std::string Describe() const override {
    std::string inner = bytes_->Describe();
    if (!converter_) return inner;
    return (inner.empty() ? encoding_ : inner + ", " + encoding_) +
           (guessed_ ? " (a guess, since it is not UTF-8; see --encoding)" : "");
  }

  bool live() const override { return bytes_->live(); }
  bool Ready(std::chrono::milliseconds patience) const override { return bytes_->Ready(patience); }

 private:
  void StartConverting() {
    iconv_t converter = iconv_open("UTF-8", encoding_.c_str());
    if (reinterpret_cast<intptr_t>(converter) == -1) {
      Fail(ErrorCode::kInvalidArgument,
           "--encoding {} is not known; `iconv --list` shows those that are", Quote(encoding_));
    }
    converter_.reset(converter);
  }

  // Chooses between UTF-8 and windows-1252 at the first non-ASCII bytes, however late they come.
  void Decide() {
    if (IsAscii(pending_)) return;
    while (!IsAscii(std::string_view(pending_).substr(pending_.size() - 1)) &&
           pending_.size() < 1 << 20 && bytes_->Read(pending_)) {
    }
    undecided_ = false;
    if (!LooksLikeWindows1252(pending_ + '\n')) return;
    encoding_ = "windows-1252";
    guessed_ = true;
    StartConverting();
  }

  // Leaves in pending_ a character that is cut short. What cannot be decoded becomes a byte that is
  // not UTF-8, so that only its own row is rejected.
  void Convert(std::string& out) {
    char* in = pending_.data();
    size_t in_left = pending_.size();
    std::array<char, 1 << 14> buffer{};
    while (in_left > 0) {
      char* next = buffer.data();
      size_t room = buffer.size();
      const int error =
          iconv(converter_.get(), &in, &in_left, &next, &room) == SIZE_MAX ? errno : 0;
      out.append(buffer.data(), next);
      if (error == EINVAL) break;
      if (error != EILSEQ) continue;
      const std::string name = ToLower(encoding_);
      const size_t unit = std::min<size_t>(
          in_left, name.starts_with("utf-32") ? 4 : (name.starts_with("utf-16") ? 2 : 1));
      out += '\xFF';
      in += unit;
      in_left -= unit;
    }
    pending_.erase(0, pending_.size() - in_left);
  }

  std::unique_ptr<ByteStream> bytes_;
  std::string encoding_;
  std::string pending_;
  bool undecided_ = false;
  bool guessed_ = false;
  std::unique_ptr<void, decltype(&iconv_close)> converter_{nullptr, iconv_close};
};

}  // namespace

std::unique_ptr<ByteStream> AsUtf8(std::unique_ptr<ByteStream> bytes, const std::string& encoding) {
  return std::make_unique<Utf8Stream>(std::move(bytes), encoding);
}

}  // namespace gingham
