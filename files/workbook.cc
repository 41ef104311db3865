#include "files/workbook.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "files/cells.h"
#include "files/csv.h"
#include "files/misreading.h"
#include "files/records.h"
#include "files/time_spelling.h"
#include "files/values.h"
#include "files/workbook_parts.h"
#include "files/xml_reader.h"
#include "text/text.h"

namespace gingham {
namespace {

using Attributes = XmlReader::Attributes;

constexpr size_t kMostColumns = 16'384;
constexpr size_t kMostRows = 1 << 20;

struct Place {
  size_t row = 0;  // Each is from 1.
  size_t column = 0;

  auto operator<=>(const Place&) const = default;
};

// Of a reference such as "B12".
Place PlaceOf(std::string_view reference) {
  const size_t letters = std::min(reference.find_first_of("0123456789"), reference.size());
  Place place{ToIndex(reference.substr(letters))};
  for (const char letter : reference.substr(0, std::min<size_t>(letters, 3))) {
    if (letter >= 'A' && letter <= 'Z') place.column = 26 * place.column + (letter - 'A' + 1);
  }
  return place;
}

bool Mentions(const std::unique_ptr<ByteStream>& bytes, std::string_view word) {
  for (std::string text; bytes && bytes->Read(text);) {
    if (text.find(word) != std::string::npos) return true;
    text.erase(0, text.size() - std::min(text.size(), word.size()));
  }
  return false;
}

// The last row of each cell that is merged with those below it.
using MergedCells = std::map<Place, size_t>;

// A sheet lists them after its rows. Most have none, and a search is much quicker than parsing.
MergedCells FindMergedCells(const Archive& archive, const Workbook::Sheet& sheet) {
  MergedCells merged;
  const auto open = [&](std::string_view name, const Attributes& attribute) {
    if (name != "mergeCell") return;
    const std::string_view range = attribute("ref");
    const Place first = PlaceOf(range.substr(0, range.find(':')));
    const Place last = PlaceOf(range.substr(range.find(':') + 1));
    if (last.row > first.row) merged[first] = last.row;
  };
  if (Mentions(archive.Open(sheet.path), "mergeCell"))
    XmlReader(archive.Open(sheet.path), {open}).Finish();
  return merged;
}

class SheetStream : public ByteStream {
 public:
  SheetStream(std::shared_ptr<const Workbook> book, const Archive& archive,
              const Workbook::Sheet& sheet, MergedCells merged = {})
      : book_(std::move(book)),
        merged_(std::move(merged)),
        name_(sheet.name),
        xml_(archive.Open(sheet.path),
             {[this](std::string_view name, const Attributes& attribute) { Open(name, attribute); },
              [this](std::string_view name, const std::string& text) { Close(name, text); }}) {}

  bool HasCells() {
    while (width_ == 0 && xml_.Advance()) {
    }
    return width_ > 0;
  }

  bool Read(std::string& out) override {
    while (csv_.size() < 1 << 16 && xml_.Advance()) {
    }
    out += csv_;
    return !std::exchange(csv_, {}).empty();
  }

  std::optional<double> Fraction() const override { return xml_.stream().Fraction(); }
  std::string Describe() const override { return fmt::format("sheet {} as CSV", Quote(name_)); }

 private:
  void Open(std::string_view name, const Attributes& attribute) {
    if (name == "row") {
      // xlsx omits empty rows. Blank lines replace them, so that line numbers match row numbers.
      const size_t row = std::min(ToIndex(attribute("r")), kMostRows);
      for (++row_; row_ < row; ++row_) csv_ += '\n';
      cells_.clear();
      column_ = bytes_ = 0;
    } else if (name == "c") {
      column_ = std::min(kMostColumns, std::max(PlaceOf(attribute("r")).column, column_ + 1));
      type_ = attribute("t");
      style_ = ToIndex(attribute("s"));
      value_.clear();
      has_formula_ = false;
    }
    has_formula_ |= name == "f";
    phonetic_ |= name == "rPh";
  }

  void Close(std::string_view name, const std::string& text) {
    phonetic_ &= name != "rPh";
    if (name == "v" || (name == "t" && !phonetic_)) value_ += text;
    CheckLength(value_.size());
    if (name == "row") EndRow();
    if (name != "c") return;
    // Only a formula of this type can have an empty value.
    if (value_.empty() && has_formula_ && type_ != "str") {
      Put(column_, std::string(kUnsavedFormula));
    } else if (!value_.empty()) {
      Put(column_, CellAsCsv());
    }
    value_.clear();
  }

  void CheckLength(size_t more) const {
    if (bytes_ + more <= kLongestRecord) return;
    Fail(ErrorCode::kFailedPrecondition, "row {} is longer than the limit of {} bytes", row_,
         kLongestRecord);
  }

  void Put(size_t column, std::string csv) {
    if (column == 0) return;
    CheckLength(csv.size());
    bytes_ += csv.size();
    if (const auto merged = merged_.find({row_, column}); merged != merged_.end())
      repeated_[column] = {merged->second, csv};
    width_ = std::max(width_, column);
    cells_.resize(std::max(cells_.size(), column));
    cells_[column - 1] = std::move(csv);
  }

  void EndRow() {
    std::erase_if(repeated_, [&](const auto& entry) { return entry.second.last_row < row_; });
    if (!cells_.empty()) {
      cells_.resize(width_);
      for (const auto& [column, cell] : repeated_) {
        if (cells_[column - 1].empty()) Put(column, cell.csv);
      }
    }
    fmt::format_to(std::back_inserter(csv_), "{}\n", fmt::join(cells_, ","));
    cells_.clear();
  }

  std::string CellAsCsv() const {
    if (type_ == "b") return value_ == "0" ? "false" : "true";
    if (const auto number = type_.empty() || type_ == "n" ? ParseNumber(value_) : std::nullopt)
      return NumberAsCsv(*number);
    if (type_ == "s" && ToIndex(value_) >= book_->strings.size())
      Fail(ErrorCode::kDataLoss, "the workbook is damaged (a string is missing)");
    std::string csv;
    AppendCsvText(TrimSpaces(type_ == "s" ? book_->strings[ToIndex(value_)] : Unescaped(value_)),
                  csv);
    return csv;
  }

  std::string NumberAsCsv(double number) const {
    if (style_ < book_->is_date.size() && book_->is_date[style_] && std::abs(number) < 1e6) {
      const double days = number - (book_->from_1904 ? 24'107 : 25'569);
      return SpellExactly(std::llround(days * 86'400'000));
    }
    // A workbook holds 4.1 as 4.0999999999999996, and may hold the id 1000000 as 1E6. From 1e16 on
    // it has lost digits, and the exponent that this prints then shows it.
    return value_.find_first_not_of("-0123456789") == std::string::npos ? value_
                                                                        : fmt::format("{}", number);
  }

  struct RepeatedCell {
    size_t last_row = 0;
    std::string csv;
  };

  std::shared_ptr<const Workbook> book_;
  MergedCells merged_;
  std::string name_;
  std::string csv_;
  std::vector<std::string> cells_;
  std::map<size_t, RepeatedCell> repeated_;  // By column, those that are merged with this row's.
  std::string type_;
  std::string value_;
  size_t style_ = 0;
  size_t row_ = 0;
  size_t column_ = 0;
  size_t bytes_ = 0;  // In cells_.
  size_t width_ = 0;
  bool phonetic_ = false;
  bool has_formula_ = false;
  XmlReader xml_;
};

}  // namespace

bool IsWorkbook(const Archive& archive) {
  const std::string path = PathOfWorkbook(archive);
  if (path.ends_with(".bin"))
    Fail(ErrorCode::kFailedPrecondition, "this is a binary workbook; save it as xlsx or CSV");
  return !path.empty();
}

std::unique_ptr<ByteStream> OpenWorkbook(const Archive& archive, const std::string& sheet) {
  const auto book = std::make_shared<const Workbook>(archive);
  std::vector<std::string> names;
  for (const Workbook::Sheet& each : book->sheets) {
    if (each.name == sheet ||
        (names.size() < 20 && each.visible && SheetStream(book, archive, each).HasCells()))
      names.push_back(each.name);
  }
  const std::string chosen = ChooseMember(names, sheet, "the workbook", "sheet");
  const Workbook::Sheet& found = *std::ranges::find(book->sheets, chosen, &Workbook::Sheet::name);
  return Limited(
      std::make_unique<SheetStream>(book, archive, found, FindMergedCells(archive, found)),
      [size = archive.size()] { return size; });
}

}  // namespace gingham
