#include <archive.h>
#include <archive_entry.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <map>

#include "core/base/error.h"
#include "files/file_reader.h"

namespace gingham {
namespace {

using Members = std::map<std::string, std::string>;

// `filter` is one of libarchive's codes. With none it makes a zip, and otherwise a tar.
std::string Pack(const Members& members, int filter) {
  std::string bytes(1 << 15, '\0');
  size_t used = 0;
  archive* out = archive_write_new();
  archive_write_set_format(out, filter == 0 ? ARCHIVE_FORMAT_ZIP : ARCHIVE_FORMAT_TAR_USTAR);
  archive_write_add_filter(out, filter);
  archive_write_set_options(out, filter == 0 ? "compression=store" : "compression-level=1");
  archive_write_set_bytes_in_last_block(out, 1);
  archive_write_open_memory(out, bytes.data(), bytes.size(), &used);
  for (const auto& [name, text] : members) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(text));
    archive_write_header(out, entry);
    archive_write_data(out, text.data(), text.size());
    archive_entry_free(entry);
  }
  archive_write_free(out);
  return bytes.substr(0, used);
}

// The input goes inside one part of a sound workbook, since a fuzzer would never get through a zip.
std::string Workbook(size_t part, const std::string& input) {
  const auto in = [&](size_t n) { return n == part ? input : ""; };
  return Pack(
      {{"[Content_Types].xml", "<Types/>"},
       {"xl/workbook.xml",
        "<workbook><sheets>" + in(0) + R"(<sheet name="a" r:id="r1"/></sheets></workbook>)"},
       {"xl/_rels/workbook.xml.rels",
        "<Relationships>" + in(1) +
            R"(<Relationship Id="r1" Target="worksheets/sheet1.xml"/></Relationships>)"},
       {"xl/sharedStrings.xml", "<sst>" + in(2) + "<si><t>a</t></si></sst>"},
       {"xl/styles.xml",
        "<styleSheet>" + in(3) + R"(<cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>)"},
       {"xl/worksheets/sheet1.xml",
        R"(<worksheet><sheetData><row><c t="s"><v>0</v></c><c><v>2</v></c><c s="1"><v>45322</v></c>)" +
            in(4) + "</row></sheetData></worksheet>"}},
      0);
}

// The first byte chooses: the input as it is, in a workbook, or in an archive with one byte
// changed.
std::string FileOf(std::string_view input) {
  const auto choice = static_cast<uint8_t>(input[0]) % 16;
  std::string rest(input.substr(3));
  if (choice < 4) return rest;
  if (choice < 12) return Workbook(std::min(choice - 4, 4), rest);
  constexpr std::array kFilters = {ARCHIVE_FILTER_NONE, ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_BZIP2,
                                   ARCHIVE_FILTER_XZ};
  std::string bytes = Pack({{"r.csv", rest}}, kFilters.at(choice - 12));
  char& changed = bytes[static_cast<uint8_t>(input[1]) % bytes.size()];
  changed = static_cast<char>(changed ^ input[2]);
  return bytes;
}

void Read(const std::string& bytes) {
  static const int kFile = memfd_create("input", 0);
  if (ftruncate(kFile, 0) != 0 || pwrite(kFile, bytes.data(), bytes.size(), 0) < 0) std::abort();
  try {
    FileReader reader(OpenFile("/proc/self/fd/" + std::to_string(kFile)), Contents::kRatings, {});
    FileRow row;
    while (reader.Next(row)) {
    }
  } catch (const Error& error) {
    if (error.code() == ErrorCode::kInternal) std::abort();
  }
}

}  // namespace
}  // namespace gingham

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  if (size >= 3) gingham::Read(gingham::FileOf({data, size}));
  return 0;
}
