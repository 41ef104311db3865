#include "files/records.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/error.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

[[noreturn]] void FailTooLong(const std::string& what) {
  throw CutShort(ErrorCode::kFailedPrecondition,
                 fmt::format("{} is longer than the limit of {} bytes", what, kLongestRecord));
}

// Splits the record at the start of a text.
class Splitter {
 public:
  Splitter(std::string_view text, std::string_view separator, bool has_quoting = true)
      : text_(text), separator_(separator), has_quoting_(has_quoting) {}

  // Returns the record's length without its line end, or kNone if a quote is out of place.
  size_t Split(std::vector<std::string>& fields) {
    size_t count = 0;
    do {
      if (count == fields.size()) fields.emplace_back();
      std::string& field = fields[count++];
      SkipPadding();
      if (at_ < text_.size() && text_[at_] == '"' && has_quoting_) {
        if (!ReadQuoted(field)) return kNone;
      } else {
        ReadPlain(field);
      }
    } while (SkipSeparator());
    fields.resize(count);
    return AtEnd() ? at_ : kNone;
  }

  bool quoted() const { return quoted_; }

 private:
  bool AtEnd() const { return at_ == text_.size() || IsLineEnd(text_[at_]); }
  bool by_spaces() const { return separator_ == " "; }

  bool AtSeparator() const {
    if (text_[at_] == separator_[0])
      return separator_.size() == 1 || text_.substr(at_).starts_with(separator_);
    return text_[at_] == '\t' && by_spaces();
  }

  void SkipPadding() {
    while (at_ < text_.size() &&
           (text_[at_] == ' ' || (text_[at_] == '\t' && separator_[0] != '\t')))
      ++at_;
  }

  bool SkipSeparator() {
    const size_t before = at_;
    SkipPadding();
    if (AtEnd()) return false;
    if (by_spaces()) return at_ > before;
    if (!AtSeparator()) return false;
    at_ += separator_.size();
    return true;
  }

  void ReadPlain(std::string& field) {
    const size_t start = at_;
    const auto may_end = [mark = separator_[0]](char c) {
      return c == mark || static_cast<uint8_t>(c) <= '\r';
    };
    for (;; ++at_) {
      at_ = std::find_if(text_.begin() + at_, text_.end(), may_end) - text_.begin();
      if (AtEnd() || AtSeparator()) break;
    }
    size_t end = at_;
    while (end > start && (text_[end - 1] == ' ' || text_[end - 1] == '\t')) --end;
    const std::string_view plain = text_.substr(start, end - start);
    const bool ascii_ends = plain.empty() || ((plain.front() | plain.back()) & 0x80) == 0;
    field.clear();
    field.append(ascii_ends ? plain : TrimSpaces(plain));
  }

  bool ReadQuoted(std::string& field) {
    quoted_ = true;
    field.clear();
    while (at_ < text_.size() && text_[at_] == '"') {
      const size_t close = text_.find('"', at_ + 1);
      if (close == kNone) return false;
      field.append(text_.substr(at_ + 1, close - at_ - 1));
      at_ = close + 1;
      if (at_ < text_.size() && text_[at_] == '"') field += '"';
    }
    return true;
  }

  std::string_view text_;
  std::string_view separator_;
  bool has_quoting_;
  size_t at_ = 0;
  bool quoted_ = false;
};

// Whether every line of the text has this many fields, if quotes are plain characters.
bool HasWholeLines(std::string_view text, std::string_view separator, size_t width) {
  for (std::vector<std::string> fields; !text.empty();) {
    text.remove_prefix(Splitter(text, separator, false).Split(fields));
    if (fields.size() != width) return false;
    while (!text.empty() && IsLineEnd(text[0])) text.remove_prefix(1);
  }
  return true;
}

// The length of the JSON value at the start of a text. A string cannot span lines, and in an object
// only a colon comes before a brace, so a value that breaks those rules does not swallow the next.
size_t LengthOfJsonValue(std::string_view text) {
  std::string open;
  char last = 0;
  size_t length = 0;
  while (length < text.size()) {
    const char c = text[length];
    if (length > 0 && (open.empty() ? c == ',' || c == ']' || c == '{'
                                    : c == '{' && open.back() == '{' && last != ':'))
      break;
    if (++length; c == '"') {
      while (length < text.size() && text[length] != '"' && text[length] != '\n')
        length += text[length] == '\\' ? 2 : 1;
      ++length;
    } else if (c == '{' || c == '[') {
      open += c;
    } else if (c == '}' || c == ']') {
      if (open.size() <= 1) break;
      open.pop_back();
    }
    if (static_cast<uint8_t>(c) > ' ') last = c;
  }
  return length;
}

}  // namespace

std::string_view TrimSpaces(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) return text;
  constexpr std::array<std::string_view, 8> kSpaces = {" ",      "\t",     "\u00a0", "\u2007",
                                                       "\u202f", "\u3000", "\u200b", "\ufeff"};
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

const std::string& Record::Cell(std::optional<size_t> column) const {
  static const std::string kEmpty;
  return column && *column < fields.size() ? fields[*column] : kEmpty;
}

bool Record::IsBlank() const {
  return problem.empty() && std::ranges::all_of(fields, &std::string::empty);
}

void RecordReader::Fill() {
  using namespace std::chrono_literals;
  if (ended_ || Rest().size() > (live_ ? 0 : kLongestRecord + 2)) return;
  const bool first = buffer_.empty() && line_ == 1;
  buffer_.erase(0, position_);
  end_ -= std::exchange(position_, 0);
  while (!ended_ && (live_ ? end_ == 0 : buffer_.size() < 3 * kLongestRecord)) ReadMore();
  // A pipe's first rows decide how it is read, so more of them get a moment to arrive.
  for (const auto deadline = Clock::now() + 300ms;
       first && !ended_ && buffer_.size() < kLongestRecord;) {
    const auto left =
        std::chrono::duration_cast<std::chrono::milliseconds>(deadline - Clock::now());
    if (left <= 0ms || !stream_->Ready(left)) break;
    ReadMore();
  }
}

void RecordReader::ReadMore() {
  using namespace std::chrono_literals;
  if (live_ && on_pause_ && (Clock::now() - last_pause_ > 200ms || !stream_->Ready(50ms))) {
    on_pause_();
    last_pause_ = Clock::now();
  }
  try {
    ended_ = !stream_->Read(buffer_);
  } catch (const CutShort& cut) {
    cut_ = cut;
    ended_ = true;
    end_ = std::max(position_, buffer_.find_last_of("\r\n") + 1);
    return;
  }
  // Old DOS programs end a file with Ctrl-Z.
  if (ended_ && buffer_.ends_with('\x1A')) buffer_.pop_back();
  end_ = buffer_.size();
  if (ended_ || !live_) return;
  // A carriage return at the very end may be half of a line's end.
  const size_t last = std::string_view(buffer_)
                          .substr(0, end_ - (buffer_.ends_with('\r') ? 1 : 0))
                          .find_last_of("\r\n");
  const size_t whole = std::max(position_, last + 1);
  if (end_ - whole <= kLongestRecord) end_ = whole;
}

bool RecordReader::AtEnd() const {
  if (Rest().empty() && cut_) throw CutShort(*cut_);
  return Rest().empty();
}

bool RecordReader::Paused() const {
  return live_ && !ended_ && Rest().find_first_not_of(" \t\r\n") == kNone;
}

std::string_view RecordReader::Start() {
  Fill();
  return (cut_ ? std::string_view(buffer_).substr(position_) : Rest()).substr(0, kLongestRecord);
}

void RecordReader::Skip(size_t bytes) {
  line_ += std::ranges::count(std::string_view(buffer_).substr(position_, bytes), '\n');
  position_ += bytes;
  end_ = std::max(end_, position_);
}

bool RecordReader::NextJsonValue(Record& record) {
  live_ = false;  // An array need have no lines.
  end_ = buffer_.size();
  for (Fill(); !Rest().empty() && std::string_view(" \t\r\n,").find(Rest()[0]) != kNone; Fill())
    Skip(1);
  const std::string_view rest = Rest().substr(0, kLongestRecord);
  if (AtEnd() || rest[0] == ']') return false;
  const size_t length = LengthOfJsonValue(rest);
  if (length >= kLongestRecord) {
    FailTooLong(fmt::format("the JSON value on line {}", line_));
  }
  record = {line_, {std::string(rest.substr(0, length))}};
  Skip(record.fields[0].size());
  return true;
}

size_t RecordReader::LineLength() const {
  const std::string_view window = Rest().substr(0, kLongestRecord + 1);
  const size_t length = std::ranges::find_if(window, IsLineEnd) - window.begin();
  if (length > kLongestRecord) {
    FailTooLong(fmt::format("line {}", line_));
  }
  return length;
}

void RecordReader::Consume(size_t length, bool one_line) {
  const std::string_view rest = Rest();
  const size_t first = one_line ? length : 0;
  length = std::min(rest.size(), length + (rest.substr(length).starts_with("\r\n") ? 2 : 1));
  for (size_t i = first; i < length; ++i) {
    if (IsLineEnd(rest[i]) && !rest.substr(i).starts_with("\r\n")) ++line_;
  }
  position_ += length;
}

std::string_view RecordReader::Peek() {
  constexpr size_t kEnough = 1 << 18;
  Fill();
  const std::string_view start = Rest().substr(0, kEnough + LineLength());
  return start.size() == Rest().size() ? start : start.substr(0, start.find_last_of("\r\n"));
}

bool RecordReader::NextLine(Record& record) {
  Fill();
  if (AtEnd()) return false;
  const size_t length = LineLength();
  record.line = line_;
  record.problem.clear();
  record.fields.resize(1);
  record.fields[0] = Rest().substr(0, length);
  Consume(length, true);
  return true;
}

bool RecordReader::Next(std::string_view separator, Record& record, size_t width) {
  Fill();
  if (AtEnd()) return false;
  record.line = line_;
  record.problem.clear();
  bool quoted = false;
  const auto split = [&] {
    Splitter splitter(Rest().substr(0, kLongestRecord + 1), separator);
    const size_t length = splitter.Split(record.fields);
    quoted = splitter.quoted();
    return length;
  };
  size_t length = split();
  // The rest of a quoted field may still be in the pipe. A stray quote must not hold it up for
  // long.
  while (length == kNone && live_ && !ended_ && Rest().size() <= kLongestRecord &&
         std::ranges::count(Rest(), '"') % 2 == 1 &&
         stream_->Ready(std::chrono::milliseconds(500))) {
    ReadMore();
    length = split();
  }
  if (quoted && width > 0 && length > LineLength() &&
      HasWholeLines(Rest().substr(0, length > kLongestRecord ? LineLength() : length), separator,
                    width))
    length = Splitter(Rest(), separator, false).Split(record.fields);
  if (length > kLongestRecord) {
    length = LineLength();
    record.fields.clear();
    record.problem = "a quoted field is not closed, or has text after its closing quote";
  }
  Consume(length, !quoted);
  return true;
}

}  // namespace gingham
