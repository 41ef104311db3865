#include "storage/db/disk_guard.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>
#include <rocksdb/system_clock.h>

#include <atomic>
#include <filesystem>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace gingham {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

// A log that is open. It is shared so that it can be repaired after RocksDB has closed it.
struct OpenLog {
  std::unique_ptr<rocksdb::FSWritableFile> file;
  uint64_t size = 0;
  std::string missed;
};

struct DiskGuard::State {
  std::chrono::milliseconds retry_every;
  std::atomic<bool> may_stall = false;
  std::atomic<bool> halted = false;

  std::mutex log_mutex;  // Guards every OpenLog's size and missed bytes.
  std::vector<std::shared_ptr<OpenLog>> broken_logs;

  mutable std::mutex mutex;
  std::optional<std::string> halt_reason;
  std::optional<std::string> stall_reason;
  std::optional<std::string> break_reason;
  std::optional<std::string> failure;

  // Stores the reason for a status, or nothing if it is fine.
  void Note(const IOStatus& status, std::optional<std::string>& reason) const {
    const std::string text = status.ToString();
    constexpr std::string_view kPrefix = "IO error: ";
    const std::lock_guard lock(mutex);
    reason = text.substr(text.starts_with(kPrefix) ? kPrefix.size() : 0);
    if (status.ok()) reason.reset();
  }

  std::optional<std::string> Read(const std::optional<std::string>& reason) const {
    const std::lock_guard lock(mutex);
    return reason;
  }
};

namespace {

// Marks a failure as retryable, so that RocksDB goes on taking writes after a failed compaction.
IOStatus Retryable(const IOStatus& status, DiskGuard::State& state) {
  if (status.ok()) return status;
  state.Note(status, state.failure);
  IOStatus passing = IOStatus::IOError(status.ToString());
  passing.SetRetryable(true);
  return passing;
}

IOStatus HaltUnlessOk(const IOStatus& status, DiskGuard::State& state) {
  if (status.ok() || state.halted) return IOStatus::OK();
  state.Note(status, state.halt_reason);
  state.halted = true;
  return IOStatus::OK();
}

// TableFile and LogFile write at explicit offsets, so that a partial write can be repeated.
class TableFile : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  TableFile(std::unique_ptr<rocksdb::FSWritableFile> file, DiskGuard::State& state)
      : FSWritableFileOwnerWrapper(std::move(file)), state_(state) {}

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    const bool compacting = GetIOPriority() == rocksdb::Env::IO_LOW;
    IOStatus status = target()->PositionedAppend(data, size_, options, debug);
    if (!status.ok() && !compacting) {
      while (!status.ok() && state_.may_stall && !state_.halted) {
        state_.Note(status, state_.stall_reason);
        std::this_thread::sleep_for(state_.retry_every);
        status = target()->PositionedAppend(data, size_, options, debug);
      }
      if (status.ok()) state_.Note(status, state_.stall_reason);
    }
    size_ += data.size();
    return Retryable(status, state_);
  }
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo& /*info*/, IODebugContext* debug) override {
    return Append(data, options, debug);
  }
  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    return Retryable(target()->Sync(options, debug), state_);
  }
  IOStatus RangeSync(uint64_t offset, uint64_t bytes, const IOOptions& options,
                     IODebugContext* debug) override {
    return Retryable(target()->RangeSync(offset, bytes, options, debug), state_);
  }
  IOStatus Close(const IOOptions& options, IODebugContext* debug) override {
    return Retryable(target()->Close(options, debug), state_);
  }

 private:
  DiskGuard::State& state_;
  uint64_t size_ = 0;
};

class LogFile : public rocksdb::FSWritableFile {
 public:
  // `file` may be null if the guard has halted.
  LogFile(std::unique_ptr<rocksdb::FSWritableFile> file, DiskGuard::State& state) : state_(state) {
    log_->file = std::move(file);
  }

  using FSWritableFile::Append;
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    if (state_.halted) return IOStatus::OK();
    const std::lock_guard lock(state_.log_mutex);
    if (log_->missed.empty()) {
      IOStatus status = log_->file->PositionedAppend(data, log_->size, options, debug);
      if (status.ok()) {
        log_->size += data.size();
        return status;
      }
      state_.Note(status, state_.break_reason);
      state_.broken_logs.push_back(log_);
    }
    log_->missed += data.ToStringView();
    return IOStatus::OK();
  }
  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    return state_.halted ? IOStatus::OK() : HaltUnlessOk(log_->file->Sync(options, debug), state_);
  }
  IOStatus Flush(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }
  IOStatus Close(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }
  bool IsSyncThreadSafe() const override { return true; }

 private:
  DiskGuard::State& state_;
  std::shared_ptr<OpenLog> log_ = std::make_shared<OpenLog>();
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
    if (name.ends_with(".log")) {
      *file = std::make_unique<LogFile>(std::move(*file), state_);
      return HaltUnlessOk(status, state_);
    }
    if (status.ok() && name.ends_with(".sst"))
      *file = std::make_unique<TableFile>(std::move(*file), state_);
    return Retryable(status, state_);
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

// Shortens RocksDB's sleeps. It sleeps for a second after each failure, which would delay closing.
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
    : state_(new State{retry_every}),
      env_(std::make_unique<Env>(
          std::make_shared<FileSystem>(
              base != nullptr ? base->GetFileSystem() : rocksdb::FileSystem::Default(), *state_),
          retry_every)) {}

DiskGuard::~DiskGuard() = default;

void DiskGuard::AllowStalls(bool allow) { state_->may_stall = allow; }

std::optional<std::string> DiskGuard::halted() const { return state_->Read(state_->halt_reason); }
std::optional<std::string> DiskGuard::stalled() const { return state_->Read(state_->stall_reason); }
std::optional<std::string> DiskGuard::broken_log() const {
  return state_->Read(state_->break_reason);
}

void DiskGuard::Halt(const std::string& reason) {
  HaltUnlessOk(IOStatus::IOError(reason), *state_);
}

void DiskGuard::RepairLog() {
  const std::lock_guard lock(state_->log_mutex);
  for (; !state_->broken_logs.empty() && !state_->halted; state_->broken_logs.pop_back()) {
    OpenLog& log = *state_->broken_logs.back();
    const IOStatus status = log.file->PositionedAppend(log.missed, log.size, {}, nullptr);
    if (!status.ok()) return;
    log.size += std::exchange(log.missed, {}).size();
    HaltUnlessOk(log.file->Sync({}, nullptr), *state_);
  }
  state_->Note(IOStatus::OK(), state_->break_reason);
}

std::optional<std::string> DiskGuard::TakeFailure() {
  const std::lock_guard lock(state_->mutex);
  return std::exchange(state_->failure, std::nullopt);
}

}  // namespace gingham
