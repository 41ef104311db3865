#include "storage/disk_guard.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>
#include <rocksdb/system_clock.h>

#include <filesystem>
#include <thread>
#include <utility>

namespace gingham {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

// Without the prefix that a new status adds again.
std::string ReasonOf(const IOStatus& status) {
  const std::string text = status.ToString();
  constexpr std::string_view kPrefix = "IO error: ";
  return text.substr(text.starts_with(kPrefix) ? kPrefix.size() : 0);
}

IOStatus Retryable(const IOStatus& status, DiskGuard::State& state) {
  if (status.ok()) return status;
  const std::string reason = ReasonOf(status);
  IOStatus passing = IOStatus::IOError(reason);
  passing.SetRetryable(true);
  const std::lock_guard lock(state.mutex);
  state.failure = reason;
  return passing;
}

IOStatus HaltUnlessOk(const IOStatus& status, DiskGuard::State& state) {
  if (status.ok()) return status;
  const std::lock_guard lock(state.mutex);
  if (state.halt_reason.empty()) state.halt_reason = ReasonOf(status);
  state.halted = true;
  return IOStatus::OK();
}

class File : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  // A table that fails is thrown away and written anew, so even its sync may be tried again.
  File(std::unique_ptr<rocksdb::FSWritableFile> file, std::string_view name,
       DiskGuard::State& state)
      : FSWritableFileOwnerWrapper(std::move(file)),
        is_table_(name.ends_with(".sst")),
        is_log_(name.ends_with(".log")),
        state_(state) {}

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    if (ignored() || broken_) return IOStatus::OK();
    const IOStatus status = target()->Append(data, options, debug);
    if (status.ok() || !is_log_) return Retryable(status, state_);
    broken_ = true;
    const std::lock_guard lock(state_.mutex);
    state_.broken_log = ReasonOf(status);
    return IOStatus::OK();
  }
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo& /*info*/, IODebugContext* debug) override {
    return Append(data, options, debug);
  }
  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    return ignored() ? IOStatus::OK() : Synced(target()->Sync(options, debug));
  }
  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return ignored() ? IOStatus::OK() : Synced(target()->Fsync(options, debug));
  }
  IOStatus RangeSync(uint64_t offset, uint64_t bytes, const IOOptions& options,
                     IODebugContext* debug) override {
    return ignored() ? IOStatus::OK() : Synced(target()->RangeSync(offset, bytes, options, debug));
  }
  IOStatus Close(const IOOptions& options, IODebugContext* debug) override {
    return Synced(target()->Close(options, debug));
  }

 private:
  bool ignored() const { return !is_table_ && state_.halted; }
  IOStatus Synced(const IOStatus& status) {
    return is_table_ ? Retryable(status, state_) : HaltUnlessOk(status, state_);
  }

  bool is_table_;
  bool is_log_;
  bool broken_ = false;
  DiskGuard::State& state_;
};

// RocksDB refuses a manifest whose last record is torn, as a loss of power can leave it. So each
// sync writes the whole of it to another file, which then takes its name.
class Manifest : public rocksdb::FSWritableFile {
 public:
  Manifest(rocksdb::FileSystem& files, std::filesystem::path path, DiskGuard::State& state)
      : files_(files), path_(std::move(path)), state_(state) {}

  using FSWritableFile::Append;
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& /*options*/,
                  IODebugContext* /*debug*/) override {
    bytes_ += data.ToStringView();
    return IOStatus::OK();
  }
  IOStatus Flush(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }
  IOStatus Close(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }
  uint64_t GetFileSize(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return bytes_.size();
  }

  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    if (state_.halted) return IOStatus::OK();
    const std::string partial = path_.parent_path() / "MANIFEST.partial";
    std::unique_ptr<rocksdb::FSDirectory> folder;
    IOStatus status = files_.NewDirectory(path_.parent_path(), options, &folder, debug);
    if (status.ok()) status = rocksdb::WriteStringToFile(&files_, bytes_, partial, true);
    if (status.ok()) status = files_.RenameFile(partial, path_, options, debug);
    if (status.ok()) status = folder->Fsync(options, debug);
    return HaltUnlessOk(status, state_);
  }

 private:
  rocksdb::FileSystem& files_;
  std::filesystem::path path_;
  DiskGuard::State& state_;
  std::string bytes_;
};

class Directory : public rocksdb::FSDirectoryWrapper {
 public:
  Directory(std::unique_ptr<rocksdb::FSDirectory> directory, DiskGuard::State& state)
      : FSDirectoryWrapper(std::move(directory)), state_(state) {}

  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return HaltUnlessOk(FSDirectoryWrapper::Fsync(options, debug), state_);
  }
  IOStatus FsyncWithDirOptions(const IOOptions& options, IODebugContext* debug,
                               const rocksdb::DirFsyncOptions& more) override {
    return HaltUnlessOk(FSDirectoryWrapper::FsyncWithDirOptions(options, debug, more), state_);
  }

 private:
  DiskGuard::State& state_;
};

class FileSystem : public rocksdb::FileSystemWrapper {
 public:
  FileSystem(const std::shared_ptr<rocksdb::FileSystem>& base, DiskGuard::State& state)
      : FileSystemWrapper(base), state_(state) {}

  const char* Name() const override { return "gingham.DiskGuard"; }

  IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                           IODebugContext* debug) override {
    if (std::filesystem::path(name).filename().string().starts_with("MANIFEST-")) {
      *file = std::make_unique<Manifest>(*target(), name, state_);
      return IOStatus::OK();
    }
    const IOStatus status = target()->NewWritableFile(name, options, file, debug);
    if (status.ok()) *file = std::make_unique<File>(std::move(*file), name, state_);
    if (status.ok() || !name.ends_with(".log")) return Retryable(status, state_);
    *file = std::make_unique<Manifest>(*target(), name, state_);  // Once halted, it writes nothing.
    return HaltUnlessOk(status, state_);
  }

  // A new table is opened to check it, which fails if descriptors have run out.
  IOStatus NewRandomAccessFile(const std::string& name, const rocksdb::FileOptions& options,
                               std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                               IODebugContext* debug) override {
    IOStatus status = target()->NewRandomAccessFile(name, options, file, debug);
    return status.IsPathNotFound() ? status : Retryable(status, state_);
  }

  IOStatus NewDirectory(const std::string& name, const IOOptions& options,
                        std::unique_ptr<rocksdb::FSDirectory>* directory,
                        IODebugContext* debug) override {
    IOStatus status = target()->NewDirectory(name, options, directory, debug);
    if (status.ok()) *directory = std::make_unique<Directory>(std::move(*directory), state_);
    return status;
  }

  IOStatus DeleteFile(const std::string& name, const IOOptions& options,
                      IODebugContext* debug) override {
    return state_.halted ? IOStatus::OK() : target()->DeleteFile(name, options, debug);
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    if (state_.halted) return IOStatus::OK();
    return Retryable(target()->RenameFile(from, to, options, debug), state_);
  }

 private:
  DiskGuard::State& state_;
};

// RocksDB sleeps for a second after each failure, and closing it waits for that.
class Clock : public rocksdb::SystemClockWrapper {
 public:
  explicit Clock(std::chrono::microseconds longest_sleep)
      : SystemClockWrapper(rocksdb::SystemClock::Default()), longest_sleep_(longest_sleep) {}

  const char* Name() const override { return "gingham.Clock"; }
  void SleepForMicroseconds(int micros) override {
    std::this_thread::sleep_for(std::min(std::chrono::microseconds(micros), longest_sleep_));
  }

 private:
  std::chrono::microseconds longest_sleep_;
};

class Env : public rocksdb::EnvWrapper {
 public:
  Env(const std::shared_ptr<rocksdb::FileSystem>& files, std::chrono::microseconds longest_sleep)
      : EnvWrapper(rocksdb::NewCompositeEnv(files)) {
    file_system_ = files;
    system_clock_ = std::make_shared<Clock>(longest_sleep);
  }

  const char* Name() const override { return "gingham.Env"; }
};

}  // namespace

DiskGuard::DiskGuard(rocksdb::Env* base, std::chrono::milliseconds retry_every)
    : env_(std::make_unique<Env>(
          std::make_shared<FileSystem>(
              base != nullptr ? base->GetFileSystem() : rocksdb::FileSystem::Default(), state_),
          retry_every)) {}

DiskGuard::~DiskGuard() = default;

std::optional<std::string> DiskGuard::halted() const {
  if (!state_.halted) return std::nullopt;
  const std::lock_guard lock(state_.mutex);
  return state_.halt_reason;
}

std::optional<std::string> DiskGuard::broken_log() const {
  const std::lock_guard lock(state_.mutex);
  return state_.broken_log;
}

void DiskGuard::LogReplaced() {
  const std::lock_guard lock(state_.mutex);
  state_.broken_log.reset();
}

std::optional<std::string> DiskGuard::TakeFailure() {
  const std::lock_guard lock(state_.mutex);
  return std::exchange(state_.failure, std::nullopt);
}

}  // namespace gingham
