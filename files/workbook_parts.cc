#include "files/workbook_parts.h"

#include <utf8cpp/utf8.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <span>
#include <utility>

#include "files/records.h"
#include "files/values.h"
#include "files/xml_reader.h"
#include "text/text.h"

namespace gingham {
namespace {

using Attributes = XmlReader::Attributes;

// Parts' names match in any case. Empty if there is no such part.
std::string FindPart(const Archive& archive, const std::filesystem::path& path) {
  const std::string wanted = ToLower(path.lexically_normal().relative_path().string());
  const auto found = std::ranges::find(archive.members(), wanted, ToLower);
  return found != archive.members().end() ? *found : "";
}

struct Relationship {
  std::string id;
  std::string type;  // The last word of it, such as "styles".
  std::filesystem::path target;
};

// The links from one part, or with an empty path from the whole file, to others.
std::vector<Relationship> RelationshipsOf(const Archive& archive,
                                          const std::filesystem::path& part) {
  std::vector<Relationship> links;
  const auto on_link = [&](std::string_view /*name*/, const Attributes& attribute) {
    const std::string_view type = attribute("Type");
    links.push_back({std::string(attribute("Id")), std::string(type.substr(type.rfind('/') + 1)),
                     part.parent_path() / attribute("Target")});
  };
  const auto list = part.parent_path() / "_rels" / (part.filename().string() + ".rels");
  if (auto bytes = archive.Open(FindPart(archive, list)))
    XmlReader(std::move(bytes), {on_link}).Finish();
  return links;
}

// The part of this type, or else the one at the usual path.
std::string FindPart(const Archive& archive, std::span<const Relationship> links,
                     std::string_view type, const char* usual) {
  const auto link = std::ranges::find(links, type, &Relationship::type);
  return FindPart(archive, link != links.end() ? link->target : usual);
}

// A date format has a code for the day or the year. Those are plain letters in quotes and brackets,
// and after the signs that escape a character, repeat it or leave room for it.
bool ShowsDate(std::string_view code) {
  for (size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.size(), code.find(code[i] == '[' ? ']' : '"', i + 1));
    } else if (code[i] == '\\' || code[i] == '*' || code[i] == '_') {
      ++i;
    } else if (std::string_view("dDyY").find(code[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

// Those from 27 on are for East Asian and Thai languages.
bool IsBuiltInDate(size_t format) {
  constexpr std::array<std::pair<size_t, size_t>, 8> kRanges = {
      {{14, 17}, {22, 22}, {27, 31}, {34, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}}};
  return std::ranges::any_of(
      kRanges, [&](const auto& range) { return format >= range.first && format <= range.second; });
}

std::vector<bool> ReadDateStyles(std::unique_ptr<ByteStream> part) {
  std::vector<bool> is_date;
  std::map<size_t, bool> custom;
  bool in_cell_styles = false;
  const auto open = [&](std::string_view name, const Attributes& attribute) {
    const size_t id = ToIndex(attribute("numFmtId"));
    if (name == "numFmt") custom.emplace(id, ShowsDate(attribute("formatCode")));
    in_cell_styles |= name == "cellXfs";
    if (name == "xf" && in_cell_styles)
      is_date.push_back(custom.contains(id) ? custom[id] : IsBuiltInDate(id));
  };
  const auto close = [&](std::string_view name, const std::string& /*text*/) {
    in_cell_styles &= name != "cellXfs";
  };
  XmlReader(std::move(part), {open, close}).Finish();
  return is_date;
}

std::vector<std::string> ReadStrings(std::unique_ptr<ByteStream> part) {
  std::vector<std::string> strings;
  std::string text;
  bool phonetic = false;
  const auto open = [&](std::string_view name, const Attributes& /*attribute*/) {
    phonetic |= name == "rPh";
  };
  const auto close = [&](std::string_view name, const std::string& piece) {
    if (name == "t" && !phonetic && text.size() < kLongestRecord) text += Unescaped(piece);
    if (name == "si") strings.push_back(std::exchange(text, {}));
    phonetic &= name != "rPh";
  };
  XmlReader(std::move(part), {open, close}).Finish();
  return strings;
}

// The unit that an escape at the start of the text stands for.
std::optional<uint16_t> EscapedUnit(std::string_view text) {
  uint16_t unit = 0;
  if (text.size() < 7 || !text.starts_with("_x") || text[6] != '_' ||
      std::from_chars(&text[2], &text[6], unit, 16).ptr != &text[6])
    return std::nullopt;
  return unit;
}

}  // namespace

Workbook::Workbook(const Archive& archive) {
  const std::string path = PathOfWorkbook(archive);
  const std::vector<Relationship> links = RelationshipsOf(archive, path);
  const auto on_element = [&](std::string_view name, const Attributes& attribute) {
    // Excel's extensions have a second element of this name.
    from_1904 |=
        name == "workbookPr" && (attribute("date1904") == "1" || attribute("date1904") == "true");
    if (name != "sheet") return;
    const auto link = std::ranges::find(links, attribute("id"), &Relationship::id);
    const std::string_view state = attribute("state");
    sheets.push_back({std::string(attribute("name")),
                      link != links.end() ? FindPart(archive, link->target) : "",
                      state.empty() || state == "visible"});
  };
  XmlReader(archive.Open(path), {on_element}).Finish();
  if (auto part = archive.Open(FindPart(archive, links, "styles", "xl/styles.xml")))
    is_date = ReadDateStyles(std::move(part));
  if (auto part = archive.Open(FindPart(archive, links, "sharedStrings", "xl/sharedStrings.xml")))
    strings = ReadStrings(std::move(part));
}

std::string PathOfWorkbook(const Archive& archive) {
  return FindPart(archive, RelationshipsOf(archive, ""), "officeDocument", "xl/workbook.xml");
}

size_t ToIndex(std::string_view text) {
  return static_cast<size_t>(std::clamp(ParseNumber(text).value_or(0), 0.0, 1e9));
}

std::string Unescaped(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    std::u16string units;
    for (std::optional<uint16_t> unit; (unit = EscapedUnit(text)); text.remove_prefix(7))
      units += static_cast<char16_t>(*unit);
    try {
      utf8::utf16to8(units.begin(), units.end(), std::back_inserter(plain));
    } catch (const utf8::exception&) {
      plain += "\ufffd";
    }
    const std::string_view next = text.substr(0, text.find("_x", 1));
    plain += next;
    text.remove_prefix(next.size());
  }
  return plain;
}

}  // namespace gingham
