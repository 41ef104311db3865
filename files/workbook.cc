#include "files/workbook.h"

#include <absl/time/time.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "files/csv.h"
#include "files/misreading.h"
#include "files/records.h"
#include "files/values.h"
#include "files/xml_reader.h"
#include "text/text.h"

namespace gingham {
namespace {

using Attributes = XmlReader::Attributes;

constexpr const char* kWorkbookPath = "xl/workbook.xml";
constexpr size_t kMostColumns = 16'384;
constexpr size_t kMostRows = 1 << 20;

size_t ToIndex(std::string_view text) {
  return static_cast<size_t>(std::clamp(ParseNumber(text).value_or(0), 0.0, 1e9));
}

// A date format has a code for the day or the year, outside quotes and brackets.
bool ShowsDate(std::string_view code) {
  for (size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.size(), code.find(code[i] == '[' ? ']' : '"', i + 1));
    } else if (code[i] == '\\') {
      ++i;
    } else if (std::string_view("dDyY").find(code[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

// What the cells of every sheet refer to.
struct Workbook {
  explicit Workbook(const Archive& archive) {
    std::map<std::string, std::string, std::less<>> paths;
    const auto on_link = [&](std::string_view /*name*/, const Attributes& attribute) {
      const std::string target(attribute("Target"));
      paths[std::string(attribute("Id"))] =
          target.starts_with('/') ? target.substr(1) : "xl/" + target;
    };
    XmlReader(archive.Open("xl/_rels/workbook.xml.rels"), {on_link}).Finish();
    const auto on_sheet = [&](std::string_view name, const Attributes& attribute) {
      if (name == "workbookPr")
        from_1904 = attribute("date1904") == "1" || attribute("date1904") == "true";
      if (name != "sheet") return;
      const std::string_view state = attribute("state");
      sheets.push_back({std::string(attribute("name")), paths[std::string(attribute("id"))],
                        state.empty() || state == "visible"});
    };
    XmlReader(archive.Open(kWorkbookPath), {on_sheet}).Finish();
    if (auto part = archive.Open("xl/styles.xml")) ReadStyles(std::move(part));
    if (auto part = archive.Open("xl/sharedStrings.xml")) ReadStrings(std::move(part));
  }

  void ReadStyles(std::unique_ptr<ByteStream> part) {
    std::map<size_t, bool> custom;
    bool in_cell_styles = false;
    const auto open = [&](std::string_view name, const Attributes& attribute) {
      const size_t id = ToIndex(attribute("numFmtId"));
      if (name == "numFmt") custom.emplace(id, ShowsDate(attribute("formatCode")));
      in_cell_styles |= name == "cellXfs";
      if (name != "xf" || !in_cell_styles) return;
      const bool built_in =
          (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36;
      is_date.push_back(custom.contains(id) ? custom[id] : built_in);
    };
    const auto close = [&](std::string_view name, const std::string& /*text*/) {
      in_cell_styles &= name != "cellXfs";
    };
    XmlReader(std::move(part), {open, close}).Finish();
  }

  void ReadStrings(std::unique_ptr<ByteStream> part) {
    std::string text;
    bool phonetic = false;
    const auto open = [&](std::string_view name, const Attributes& /*attribute*/) {
      phonetic |= name == "rPh";
    };
    const auto close = [&](std::string_view name, const std::string& piece) {
      if (name == "t" && !phonetic && text.size() < kLongestRecord) text += piece;
      if (name == "si") strings.push_back(std::exchange(text, {}));
      phonetic &= name != "rPh";
    };
    XmlReader(std::move(part), {open, close}).Finish();
  }

  struct Sheet {
    std::string name;
    std::string path;
    bool visible = true;
  };
  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<bool> is_date;  // By style.
  bool from_1904 = false;
};

class SheetStream : public ByteStream {
 public:
  SheetStream(std::shared_ptr<const Workbook> book, const Archive& archive,
              const Workbook::Sheet& sheet)
      : book_(std::move(book)),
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
      line_.clear();
      column_ = commas_ = 0;
    } else if (name == "c") {
      size_t column = 0;
      for (const char letter : attribute("r").substr(0, 3)) {
        if (letter >= 'A' && letter <= 'Z') column = 26 * column + (letter - 'A' + 1);
      }
      column_ = std::min(kMostColumns, std::max(column, column_ + 1));
      type_ = attribute("t");
      style_ = ToIndex(attribute("s"));
      value_.clear();
    }
    phonetic_ |= name == "rPh";
  }

  void Close(std::string_view name, const std::string& text) {
    phonetic_ &= name != "rPh";
    if (name == "v" || (name == "t" && !phonetic_)) value_ += text;
    if (value_.size() + line_.size() > kLongestRecord)
      Fail(ErrorCode::kFailedPrecondition, "row {} is longer than the limit of {} bytes", row_,
           kLongestRecord);
    if (name == "c" && !value_.empty()) {
      for (; commas_ + 1 < column_; ++commas_) line_ += ',';
      AppendCell();
      width_ = std::max(width_, column_);
    } else if (name == "row") {
      for (; !line_.empty() && commas_ + 1 < width_; ++commas_) line_ += ',';
      csv_ += std::exchange(line_, {}) + '\n';
    }
  }

  void AppendCell() {
    const std::optional<double> number =
        type_.empty() || type_ == "n" ? ParseNumber(value_) : std::nullopt;
    if (type_ == "s") {
      const size_t index = ToIndex(value_);
      if (index >= book_->strings.size())
        Fail(ErrorCode::kDataLoss, "the workbook is damaged (a string is missing)");
      AppendCsvText(TrimSpaces(book_->strings[index]), line_);
    } else if (type_ == "b") {
      line_ += value_ == "0" ? "false" : "true";
    } else if (!number) {
      AppendCsvText(TrimSpaces(value_), line_);
    } else if (style_ < book_->is_date.size() && book_->is_date[style_] &&
               std::abs(*number) < 1e6) {
      const double days = *number - (book_->from_1904 ? 24'107 : 25'569);
      line_ += absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ",
                                absl::FromUnixMillis(std::llround(days * 86'400'000)),
                                absl::UTCTimeZone());
    } else {
      // A workbook holds 4.1 as 4.0999999999999996, and may hold the id 1000000 as 1E6.
      const bool digits = value_.find_first_not_of("-0123456789") == std::string::npos;
      const bool whole = *number == std::round(*number) && std::abs(*number) < 1e21;
      line_ +=
          digits ? value_ : (whole ? fmt::format("{:.0f}", *number) : fmt::format("{}", *number));
    }
  }

  std::shared_ptr<const Workbook> book_;
  std::string name_;
  std::string csv_;
  std::string line_;
  std::string type_;
  std::string value_;
  size_t style_ = 0;
  size_t row_ = 0;
  size_t column_ = 0;
  size_t commas_ = 0;
  size_t width_ = 0;
  bool phonetic_ = false;
  XmlReader xml_;
};

}  // namespace

bool IsWorkbook(const Archive& archive) {
  return std::ranges::count(archive.members(), kWorkbookPath) > 0;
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
  return Limited(
      std::make_unique<SheetStream>(
          book, archive, *std::ranges::find(book->sheets, chosen, &Workbook::Sheet::name)),
      [size = archive.size()] { return size; });
}

}  // namespace gingham
