#include "files/records.h"

#include <algorithm>

#include "core/base/error.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

// Splits the record at the start of a text.
class Splitter {
 public:
  Splitter(std::string_view text, std::string_view separator)
      : text_(text), separator_(separator) {}

  // Returns the record's length without its line end, or kNone if a quote is out of place.
  size_t Split(std::vector<std::string>& fields) {
    size_t count = 0;
    do {
      if (count == fields.size()) fields.emplace_back();
      std::string& field = fields[count++];
      SkipPadding();
      if (at_ < text_.size() && text_[at_] == '"') {
        if (!ReadQuoted(field)) return kNone;
      } else {
        ReadPlain(field);
      }
    } while (SkipSeparator());
    fields.resize(count);
    return AtEnd() ? at_ : kNone;
  }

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
    while (!AtEnd() && !AtSeparator()) ++at_;
    size_t end = at_;
    while (end > start && (text_[end - 1] == ' ' || text_[end - 1] == '\t')) --end;
    field.assign(text_.data() + start, end - start);
  }

  bool ReadQuoted(std::string& field) {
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
  size_t at_ = 0;
};

}  // namespace

bool Record::IsBlank() const {
  return problem.empty() && std::ranges::all_of(fields, &std::string::empty);
}

void RecordReader::Fill() {
  if (ended_ || Rest().size() > kLongestRecord + 2) return;
  buffer_.erase(0, position_);
  position_ = 0;
  while (!ended_ && buffer_.size() < 3 * kLongestRecord) ended_ = !source_->Read(buffer_);
  // Old DOS programs end a file with Ctrl-Z.
  if (ended_ && buffer_.ends_with('\x1A')) buffer_.pop_back();
}

size_t RecordReader::LineLength() const {
  const std::string_view window = Rest().substr(0, kLongestRecord + 1);
  const size_t length = std::ranges::find_if(window, IsLineEnd) - window.begin();
  if (length > kLongestRecord) {
    Fail(ErrorCode::kFailedPrecondition, "line {} is longer than the limit of {} bytes", line_,
         kLongestRecord);
  }
  return length;
}

void RecordReader::Consume(size_t length) {
  const std::string_view rest = Rest();
  length = std::min(rest.size(), length + (rest.substr(length).starts_with("\r\n") ? 2 : 1));
  for (size_t i = 0; i < length; ++i) {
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
  if (Rest().empty()) return false;
  const size_t length = LineLength();
  record.line = line_;
  record.problem.clear();
  record.fields.resize(1);
  record.fields[0] = Rest().substr(0, length);
  Consume(length);
  return true;
}

bool RecordReader::Next(std::string_view separator, Record& record) {
  Fill();
  if (Rest().empty()) return false;
  record.line = line_;
  record.problem.clear();
  size_t length = Splitter(Rest().substr(0, kLongestRecord + 1), separator).Split(record.fields);
  if (length > kLongestRecord) {
    length = LineLength();
    record.fields.clear();
    record.problem = "a quoted field is not closed, or has text after its closing quote";
  }
  Consume(length);
  return true;
}

}  // namespace gingham
