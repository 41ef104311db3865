#include "files/json_objects.h"

#include <algorithm>
#include <utility>

#include "files/cells.h"
#include "files/columns.h"
#include "files/json_members.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

// Some programs write an array's brackets and commas around their lines.
std::string_view ObjectOf(std::string_view line) {
  line = Trim(line);
  if (line.starts_with('[')) line.remove_prefix(1);
  if (line.ends_with(',') || line.ends_with(']')) line.remove_suffix(1);
  return Trim(line);
}

// Where the rows start, if the text is one object around them. An object is a row itself if another
// follows it, or if it has an id of its own.
size_t StartOfWrappedRows(std::string_view text) {
  const size_t bracket = text.substr(0, 2000).find('[');
  if (bracket == kNone || !Trim(text.substr(bracket + 1)).starts_with('{')) return kNone;
  std::vector<JsonMember> members;
  if (!ParseMembers(std::string(text.substr(0, bracket)) + "[0]}", {}, members)) return kNone;
  RecordReader reader(FromMemory(std::string(text.substr(0, kLongestRecord / 2))));
  Record first;
  if (std::vector<JsonMember> all;
      reader.NextJsonValue(first) && ParseMembers(first.fields[0], {}, all)) {
    if (Trim(reader.Start()).starts_with('{')) return kNone;
    members = std::move(all);
  }
  const auto is_id = [](const JsonMember& member) {
    const std::string& key = member.key;
    return member.text != kArrayCell && key.find('.') == kNone &&
           (key == "id" || IsUsualName(key, Column::kUser) || IsUsualName(key, Column::kItem));
  };
  return std::ranges::none_of(members, is_id) ? bracket + 1 : kNone;
}

}  // namespace

JsonObjects::JsonObjects(RecordReader& reader) : reader_(reader) {
  const std::string_view start = reader.Start();
  const size_t first = start.find_first_not_of(" \t\r\n");
  const size_t rows = start[first] == '[' ? first + 1 : StartOfWrappedRows(start);
  in_array_ = rows != kNone;
  if (in_array_) {
    reader.Skip(rows);
    return;
  }
  const size_t brace = start.find('{');
  const std::string_view line =
      Trim(start.substr(brace, start.find_first_of("\r\n", brace) - brace));
  std::vector<JsonMember> members;
  by_lines_ = ParseMembers(ObjectOf(line), {}, members) ||
              (line != "{" && line.size() < start.size() && !line.ends_with(','));
}

bool JsonObjects::Next(Record& record) {
  if (!by_lines_) return NextInArray(record);
  while (reader_.NextLine(record)) {
    std::string& line = record.fields[0];
    const std::string_view object = ObjectOf(line);
    if (object.empty()) continue;
    if (object.size() < line.size()) line = std::string(object);
    return true;
  }
  return false;
}

bool JsonObjects::NextInArray(Record& record) {
  while (!ended_) {
    if (reader_.NextJsonValue(record)) {
      line_ = record.line;
      return true;
    }
    const std::string_view rest = reader_.Start();
    // Files that were joined end to end have one array after another.
    if (const size_t next = rest.find_first_not_of(" \t\r\n", 1);
        next != kNone && rest[next] == '[') {
      reader_.Skip(next + 1);
      continue;
    }
    ended_ = true;
    const bool cut = rest.empty() && in_array_;
    if (!cut && rest.find_first_of("[{") == kNone) break;
    record = {
        line_, {}, cut ? "the JSON is cut short" : "more JSON follows the array, and was not read"};
    return true;
  }
  return false;
}

}  // namespace gingham
