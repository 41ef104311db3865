#include <cstdlib>

#include "core/base/error.h"
#include "files/csv.h"
#include "files/file_reader.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

// What export would write for these ids reads back as the same ids.
void CheckRoundTrip(const BySide<std::string>& ids) {
  std::string csv = "user,item,rating,time\n";
  for (const Side side : kSides) {
    AppendCsvText(ids[side], csv);
    csv += ',';
  }
  FileReader reader(FromMemory(csv + "1,0\n"), Contents::kRatings, {.encoding = "UTF-8"});
  FileRow row;
  Require(reader.Next(row) && row.problem.empty() && row.rating.ids == ids);
}

// The first byte chooses the options, and the length what the file holds. The reader may refuse a
// file, but every row that it accepts must pass the engine's checks, and nothing that it says may
// be unsafe to print.
void Read(std::string_view input) {
  const auto flags = static_cast<uint8_t>(input[0]);
  FileOptions options{.encoding = (flags & 1) != 0 ? "windows-1252" : "", .wide = (flags & 2) != 0};
  options.lists = !options.wide && flags >= 224;
  if (flags % 32 == 16) options.user = "me";
  if ((flags & 4) != 0) options.decimal = ',';
  if ((flags & 8) != 0) options.time_format = static_cast<TimeFormat>((flags >> 4) % 8);
  constexpr std::array kContents = {Contents::kRatings, Contents::kEvents, Contents::kItems,
                                    Contents::kUsers};
  const Contents contents = kContents[input.size() % kContents.size()];
  std::vector<FileRow> accepted;
  std::vector<MergeUsers> merges;
  try {
    FileReader reader(FromMemory(std::string(input.substr(1))), contents, options);
    Require(Printable(reader.Describe()) == reader.Describe());
    for (const std::string& note : reader.notes()) Require(Printable(note) == note);
    for (FileRow row; reader.Next(row);) {
      Require(Printable(row.problem) == row.problem);
      if (row.problem.empty() && !row.skipped) accepted.push_back(row);
    }
    for (const std::string& warning : reader.Warnings()) Require(Printable(warning) == warning);
    merges = reader.TakeMerges();
  } catch (const Error& error) {
    Require(error.code() != ErrorCode::kInternal);
  }
  for (const MergeUsers& merge : merges) CheckWrite(merge);
  for (const FileRow& row : accepted) {
    if (contents == Contents::kRatings) CheckWrite(PutRatings{{row.rating}});
    if (contents == Contents::kEvents) CheckWrite(RecordEvents{{row.event()}});
    if (contents == Contents::kItems) CheckWrite(PutItems{{row.item}});
    if (contents == Contents::kUsers) CheckWrite(PutUsers{{row.user}});
  }
  if (!accepted.empty() && contents != Contents::kItems && contents != Contents::kUsers)
    CheckRoundTrip(accepted[0].rating.ids);
}

}  // namespace
}  // namespace gingham

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  if (size > 0) gingham::Read({data, size});
  return 0;
}
