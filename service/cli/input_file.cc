#include "service/cli/input_file.h"

#include "core/base/error.h"
#include "service/cli/progress_line.h"
#include "service/engine/limits.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr uint64_t kMostReported = 100;

}  // namespace

std::string DisplayName(const std::string& path) {
  return path == "-" ? "standard input" : Printable(path);
}

InputFile::InputFile(const std::string& path, Contents contents, const FileOptions& options)
    : name_(DisplayName(path)), reader_(NamingFile(name_, [&] {
        return FileReader(OpenFile(path, options.member), contents, options);
      })) {}

void InputFile::ForEach(const std::function<void(FileRow&)>& take,
                        const std::function<void()>& on_pause) {
  fmt::print(stderr, "{}: {}\n", name_, reader_.Describe());
  for (const std::string& note : reader_.notes()) fmt::print(stderr, "{}: note: {}\n", name_, note);
  ProgressLine progress;
  reader_.OnPause(on_pause);
  for (FileRow row; NamingFile(name_, [&] { return reader_.Next(row); });) {
    if (++read_ % 4096 == 0) progress.Show(fmt::format("{} rows", read_), reader_.Fraction());
    if (row.problem.empty()) {
      row.skipped ? void(++skipped_) : (row.unrated ? void(++unrated_) : take(row));
    } else if (++rejected_ <= kMostReported) {
      progress.Clear();
      fmt::print(stderr, "{}: line {}: {}\n", name_, row.line, row.problem);
    }
  }
  progress.Clear();
  for (const std::string& warning : reader_.Warnings())
    fmt::print(stderr, "{}: warning: {}\n", name_, warning);
  if (rejected_ > kMostReported)
    fmt::print(stderr, "{}: {} more rows were rejected\n", name_, rejected_ - kMostReported);
}

std::vector<std::string> ReadIds(const std::string& path) {
  return NamingFile(DisplayName(path), [&] {
    RecordReader reader(AsUtf8(OpenFile(path), ""));
    std::vector<std::string> ids;
    for (Record line; reader.NextLine(line);) {
      const std::string_view id = Trim(line.fields[0]);
      if (id.empty()) continue;
      if (const auto problem = ProblemWithId(id))
        Fail(ErrorCode::kInvalidArgument, "line {}: the id {}", line.line, *problem);
      ids.emplace_back(id);
    }
    return ids;
  });
}

}  // namespace gingham
