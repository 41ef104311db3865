#include "files/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/error.h"
#include "text/text.h"

namespace gingham {
namespace {

using namespace std::string_view_literals;

constexpr size_t kChunk = 1 << 18;

void CheckExpansion(uint64_t output, uint64_t input) {
  if (output <= 200 * input + (uint64_t{64} << 20)) return;
  throw CutShort(
      ErrorCode::kResourceExhausted,
      "it expands to over 200 times its size, which is the limit; if that is as it should be, "
      "unpack it yourself");
}

std::string Joined(const std::string& first, const std::string& second) {
  return first.empty() ? second : first + ", " + second;
}

// Uses zlib directly, because libarchive does not verify gzip's checksums.
class GzipStream : public ByteStream {
 public:
  explicit GzipStream(std::unique_ptr<ByteStream> bytes) : bytes_(std::move(bytes)) {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~GzipStream() override { inflateEnd(&stream_); }

  bool Read(std::string& out) override {
    const size_t start = out.size();
    while (out.size() == start) {
      if (stream_.avail_in == 0) {
        input_.clear();
        if (!bytes_->Read(input_)) {
          if (ended_) return false;
          throw CutShort(ErrorCode::kDataLoss, "the gzip data is cut short");
        }
        supplied_ += input_.size();
        stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
        stream_.avail_in = static_cast<uInt>(input_.size());
      }
      // Files may be joined end to end. Anything else after the end is ignored, as gzip does.
      if (ended_ && *stream_.next_in != 0x1F) return false;
      if (ended_) inflateReset(&stream_);
      out.resize(start + kChunk);
      stream_.next_out = reinterpret_cast<Bytef*>(&out[start]);
      stream_.avail_out = kChunk;
      const int result = inflate(&stream_, Z_NO_FLUSH);
      out.resize(out.size() - stream_.avail_out);
      ended_ = result == Z_STREAM_END;
      if (!ended_ && result != Z_OK) Fail(ErrorCode::kDataLoss, "the gzip data is damaged");
    }
    return true;
  }

  std::optional<double> Fraction() const override { return bytes_->Fraction(); }
  std::string Describe() const override { return Joined(bytes_->Describe(), "gzip"); }
  uint64_t supplied() const { return supplied_; }

 private:
  std::unique_ptr<ByteStream> bytes_;
  std::string input_;
  uint64_t supplied_ = 0;
  z_stream stream_{};
  bool ended_ = false;
};

// Gives the bytes of the entry that Next has moved to.
class EntryStream : public ByteStream {
 public:
  // If `compression` names a format, `bytes` is one compressed stream. Otherwise it is an archive.
  // For zip and 7z, which need seeking, `seekable` must point to the same object as `bytes`.
  EntryStream(std::unique_ptr<ByteStream> bytes, std::string compression,
              RawFile* seekable = nullptr)
      : bytes_(std::move(bytes)), seekable_(seekable), name_(std::move(compression)) {
    archive* reader = reader_.get();
    if (!name_.empty()) {
      for (const auto support :
           {archive_read_support_filter_bzip2, archive_read_support_filter_xz,
            archive_read_support_filter_zstd, archive_read_support_filter_lz4,
            archive_read_support_format_raw, archive_read_support_format_empty})
        support(reader);
    } else if (seekable_ == nullptr) {
      archive_read_support_format_tar(reader);
    } else {
      archive_read_support_format_zip_seekable(reader);
      archive_read_support_format_7zip(reader);
      archive_read_set_seek_callback(reader, Seek);
    }
    archive_read_set_read_callback(reader, Supply);
    archive_read_set_callback_data(reader, this);
    Check(archive_read_open1(reader));
  }

  // The path of the next regular file.
  std::optional<std::string> Next() {
    // In the C locale, libarchive gives no name that goes beyond ASCII.
    static locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    while (true) {
      locale_t before = uselocale(utf8);
      const int result = archive_read_next_header(reader_.get(), &entry_);
      const char* path = result >= ARCHIVE_WARN && result != ARCHIVE_EOF
                             ? archive_entry_pathname(entry_)
                             : nullptr;
      uselocale(before);
      if (result == ARCHIVE_EOF) return std::nullopt;
      Check(result == ARCHIVE_WARN ? ARCHIVE_OK : result);
      if (archive_entry_filetype(entry_) == AE_IFREG) return path != nullptr ? path : "?";
    }
  }

  uint64_t declared_size() const { return archive_entry_size(entry_); }
  uint64_t supplied() const { return supplied_; }
  void set_name(std::string name) { name_ = std::move(name); }

  bool Read(std::string& out) override {
    if (entry_ == nullptr || archive_entry_filetype(entry_) != AE_IFREG) return false;
    // A block at a time, since archive_read_data drops what it has read if the rest is missing.
    const void* block = nullptr;
    size_t size = 0;
    for (la_int64_t offset = 0; size == 0;) {
      const int result = archive_read_data_block(reader_.get(), &block, &size, &offset);
      if (result == ARCHIVE_EOF && size == 0) return false;
      Check(result);
    }
    out.append(static_cast<const char*>(block), size);
    return true;
  }

  std::optional<double> Fraction() const override { return bytes_->Fraction(); }
  std::string Describe() const override { return Joined(bytes_->Describe(), name_); }

 private:
  // An exception must not pass through libarchive, so it is kept for Check.
  static la_ssize_t Supply(archive* /*reader*/, void* data, const void** buffer) {
    auto& self = *static_cast<EntryStream*>(data);
    self.input_.clear();
    try {
      self.drained_ = !self.bytes_->Read(self.input_);
    } catch (const std::exception&) {
      self.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
    *buffer = self.input_.data();
    self.supplied_ += self.input_.size();
    return std::ssize(self.input_);
  }

  static la_int64_t Seek(archive* /*reader*/, void* data, la_int64_t offset, int whence) {
    RawFile& file = *static_cast<EntryStream*>(data)->seekable_;
    const uint64_t size = file.size().value_or(0);
    const uint64_t target =
        (whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? file.position() : size)) + offset;
    if (target > size) return ARCHIVE_FATAL;
    file.Seek(target);
    return static_cast<la_int64_t>(target);
  }

  void Check(la_ssize_t result) const {
    if (result >= 0) return;
    if (failure_) std::rethrow_exception(failure_);
    const char* reason = archive_error_string(reader_.get());
    if (drained_ && seekable_ == nullptr && !name_.empty())
      throw CutShort(ErrorCode::kDataLoss, "the compressed data is cut short");
    Fail(ErrorCode::kDataLoss, "the {} is damaged, encrypted or cut short ({})",
         seekable_ != nullptr || name_.empty() ? "archive" : "compressed data",
         Printable(Trim(reason != nullptr ? reason : "no reason given")));
  }

  std::unique_ptr<ByteStream> bytes_;
  RawFile* seekable_;
  std::string name_;
  std::string input_;
  uint64_t supplied_ = 0;
  bool drained_ = false;
  std::exception_ptr failure_;
  std::unique_ptr<archive, decltype(&archive_read_free)> reader_{archive_read_new(),
                                                                 archive_read_free};
  archive_entry* entry_ = nullptr;
};

class LimitedStream : public ByteStream {
 public:
  LimitedStream(std::unique_ptr<ByteStream> bytes, std::function<uint64_t()> input_bytes)
      : bytes_(std::move(bytes)), input_bytes_(std::move(input_bytes)) {}

  bool Read(std::string& out) override {
    const size_t start = out.size();
    const bool more = bytes_->Read(out);
    CheckExpansion(given_ += out.size() - start, input_bytes_());
    return more;
  }

  std::optional<double> Fraction() const override { return bytes_->Fraction(); }
  std::string Describe() const override { return bytes_->Describe(); }

 private:
  std::unique_ptr<ByteStream> bytes_;
  std::function<uint64_t()> input_bytes_;
  uint64_t given_ = 0;
};

template <typename Stream>
std::unique_ptr<Peekable> LimitedBySupply(std::unique_ptr<Stream> stream) {
  const auto supplied = [own = stream.get()] { return own->supplied(); };
  return std::make_unique<Peekable>(Limited(std::move(stream), supplied));
}

// zstd may start with a frame that holds no data, as pzstd's files do.
bool IsSkippableFrame(std::string_view start) {
  return start.size() > 8 && (start[0] & 0xF0) == 0x50 && start.substr(1, 3) == "\x2A\x4D\x18";
}

bool NeedsSeeking(std::string_view start) {
  return start.starts_with("PK\3\4") || start.starts_with("PK\5\6") ||
         start.starts_with("7z\xBC\xAF\x27\x1C");
}

std::unique_ptr<EntryStream> OpenEntries(const RawFile& file) {
  auto copy = std::make_unique<RawFile>(file);
  if (!NeedsSeeking(Peekable(std::make_unique<RawFile>(file)).start()))
    return std::make_unique<EntryStream>(Decompressed(std::move(copy)), "");
  RawFile* seekable = copy.get();
  return std::make_unique<EntryStream>(std::move(copy), "", seekable);
}

}  // namespace

Peekable::Peekable(std::unique_ptr<ByteStream> bytes) : bytes_(std::move(bytes)) {
  while (bytes_->Read(start_) && start_.size() < 512 &&
         bytes_->Ready(std::chrono::milliseconds(50))) {
  }
}

bool Peekable::Read(std::string& out) {
  if (start_.empty()) return bytes_->Read(out);
  out += std::exchange(start_, {});
  return true;
}

std::unique_ptr<Peekable> Decompressed(std::unique_ptr<ByteStream> bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 3> kSignatures = {
      {{"\xFD"
        "7zXZ"sv,
        "xz"},
       {"\x28\xB5\x2F\xFD", "zstd"},
       {"\x04\x22\x4D\x18", "lz4"}}};
  auto stream = std::make_unique<Peekable>(std::move(bytes));
  const std::string_view start = stream->start();
  if (start.starts_with("\x1F\x8B"))
    return LimitedBySupply(std::make_unique<GzipStream>(std::move(stream)));
  std::string name = start.starts_with("BZh") && start.size() > 10 && start.substr(4, 6) == "1AY&SY"
                         ? "bzip2"
                         : "";
  for (const auto& [signature, each] : kSignatures) {
    if (start.starts_with(signature)) name = each;
  }
  if (IsSkippableFrame(start)) name = "zstd";
  if (name.empty()) return stream;
  auto entry = std::make_unique<EntryStream>(std::move(stream), name);
  entry->Next();
  return LimitedBySupply(std::move(entry));
}

bool IsArchive(std::string_view start) {
  return NeedsSeeking(start) || (start.size() >= 512 && start.substr(257, 5) == "ustar" &&
                                 start.find('\0') != std::string_view::npos);
}

Archive::Archive(RawFile file) : file_(std::move(file)) {
  constexpr size_t kMostMembers = 100'000;
  const std::unique_ptr<EntryStream> entries = OpenEntries(file_);
  for (size_t place = 0; std::optional<std::string> path = entries->Next(); ++place) {
    if (place == kMostMembers)
      Fail(ErrorCode::kResourceExhausted, "the archive has over {} files", kMostMembers);
    if (places_.insert_or_assign(*path, place).second) members_.push_back(std::move(*path));
  }
}

std::unique_ptr<ByteStream> Archive::Open(const std::string& member) const {
  const auto place = places_.find(member);
  if (place == places_.end()) return nullptr;
  std::unique_ptr<EntryStream> entries = OpenEntries(file_);
  for (size_t i = 0; i <= place->second; ++i) entries->Next();
  const uint64_t size = file_.size().value_or(0);
  CheckExpansion(entries->declared_size(), size);
  entries->set_name(Quote(member) + " in an archive");
  return Limited(std::move(entries), [size] { return size; });
}

std::unique_ptr<ByteStream> Limited(std::unique_ptr<ByteStream> bytes,
                                    std::function<uint64_t()> input_bytes) {
  return std::make_unique<LimitedStream>(std::move(bytes), std::move(input_bytes));
}

}  // namespace gingham
