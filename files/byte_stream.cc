#include "files/byte_stream.h"

#include <algorithm>
#include <utility>

#include "files/archive.h"
#include "files/misreading.h"
#include "files/workbook.h"
#include "text/text.h"

namespace gingham {
namespace {

class MemoryStream : public ByteStream {
 public:
  explicit MemoryStream(std::string bytes) : bytes_(std::move(bytes)) {}

  bool Read(std::string& out) override {
    out += bytes_;
    return !std::exchange(bytes_, {}).empty();
  }

 private:
  std::string bytes_;
};

std::string BaseName(const std::string& path) { return path.substr(path.rfind('/') + 1); }

// Whether a file in an archive is documentation or metadata, and so not the data to import.
bool IsPacking(const std::string& path) {
  const std::string name = ToLower(BaseName(path));
  return path.starts_with("__MACOSX/") || name.starts_with('.') || name.starts_with("readme") ||
         name.starts_with("licen") || name.ends_with(".md") || name.ends_with(".pdf");
}

std::unique_ptr<ByteStream> Unpack(std::unique_ptr<ByteStream> bytes,
                                   const std::optional<RawFile>& file, const std::string& member,
                                   int depth) {
  std::unique_ptr<Peekable> stream = Decompressed(std::move(bytes));
  if (!IsArchive(stream->start())) {
    if (!member.empty())
      Fail(ErrorCode::kFailedPrecondition,
           "--member is for an archive or a workbook, and this is neither");
    return stream;
  }
  if (depth == 2)
    Fail(ErrorCode::kFailedPrecondition, "it has archives within archives; unpack it");
  const bool plain = file && IsArchive(Peekable(std::make_unique<RawFile>(*file)).start());
  // An archive is read twice, so one that cannot be read again is saved first.
  const bool again = plain || (file && stream->start().substr(0, 2) != "PK" &&
                               stream->start().substr(0, 2) != "7z");
  const Archive archive(again ? *file : RawFile::Saved(*stream));
  if (IsWorkbook(archive)) return OpenWorkbook(archive, member);
  std::vector<std::string> names = archive.members();
  if (std::ranges::count(names, "content.xml") > 0 && std::ranges::count(names, "mimetype") > 0)
    Fail(ErrorCode::kFailedPrecondition, "this is an OpenDocument file; save it as xlsx or CSV");
  if (member.empty()) std::erase_if(names, IsPacking);
  const auto outer = std::ranges::find_if(
      names, [&](const std::string& name) { return member.starts_with(name + "/"); });
  const bool nested = outer != names.end();
  const std::string chosen = nested ? *outer : ChooseMember(names, member, "the archive", "file");
  try {
    return Unpack(archive.Open(chosen), std::nullopt,
                  nested ? member.substr(chosen.size() + 1) : "", depth + 1);
  } catch (const Misreading& inner) {
    std::vector<Advice> advice = inner.advice();
    for (Advice& choice : advice) choice.flags.back().insert(0, chosen + "/");
    throw Misreading(inner.cause(), std::move(advice));
  }
}

}  // namespace

std::unique_ptr<ByteStream> OpenFile(const std::string& path, const std::string& member) {
  const RawFile file(path);
  return Unpack(std::make_unique<RawFile>(file), file.size() ? std::optional(file) : std::nullopt,
                member, 0);
}

std::unique_ptr<ByteStream> FromMemory(std::string bytes) {
  return std::make_unique<MemoryStream>(std::move(bytes));
}

}  // namespace gingham
