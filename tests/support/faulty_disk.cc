#include "tests/support/faulty_disk.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <atomic>
#include <fstream>
#include <map>
#include <mutex>
#include <set>

#include "storage/db/database.h"

namespace gingham {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

struct DiskState {
  std::atomic<bool> full = false;
  std::atomic<int64_t> operations_left = INT64_MAX;

  std::mutex mutex;
  int until_errors = 0;
  int errors = 0;
  std::map<std::string, uint64_t> synced_sizes;
  std::set<std::string> unlisted;  // Created since the folder was last synced.

  // Runs an operation that changes the disk, as one step.
  template <typename Operation>
  IOStatus Change(const Operation& operation) {
    const std::lock_guard lock(mutex);
    if (--operations_left < 0) return IOStatus::IOError("the power is off");
    if (errors == 0 || --until_errors >= 0) return operation();
    --errors;
    return IOStatus::IOError("a passing error");
  }
};

class File : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  File(std::unique_ptr<rocksdb::FSWritableFile> file, std::string name, DiskState& state)
      : FSWritableFileOwnerWrapper(std::move(file)), name_(std::move(name)), state_(state) {}

  using FSWritableFileOwnerWrapper::PositionedAppend;
  IOStatus PositionedAppend(const rocksdb::Slice& data, uint64_t offset, const IOOptions& options,
                            IODebugContext* debug) override {
    return state_.Change([&] {
      const bool full = state_.full;
      const rocksdb::Slice part(data.data(), full ? data.size() / 2 : data.size());
      size_ = std::max(size_, offset + part.size());
      IOStatus status = target()->PositionedAppend(part, offset, options, debug);
      return full ? IOStatus::NoSpace("the test disk is full") : status;
    });
  }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    return PositionedAppend(data, size_, options, debug);
  }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo& /*info*/, IODebugContext* debug) override {
    return Append(data, options, debug);
  }

  // Nothing really reaches the disk, which keeps the tests quick.
  IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return state_.Change([&] {
      state_.synced_sizes[name_] = size_;
      return IOStatus::OK();
    });
  }

  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return Sync(options, debug);
  }

 private:
  std::string name_;
  DiskState& state_;
  uint64_t size_ = 0;
};

class Directory : public rocksdb::FSDirectory {
 public:
  explicit Directory(DiskState& state) : state_(state) {}

  IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return state_.Change([&] {
      state_.unlisted.clear();
      return IOStatus::OK();
    });
  }

  IOStatus Close(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }

 private:
  DiskState& state_;
};

class FileSystem : public rocksdb::FileSystemWrapper {
 public:
  explicit FileSystem(DiskState& state)
      : FileSystemWrapper(rocksdb::FileSystem::Default()), state_(state) {}

  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                           IODebugContext* debug) override {
    return state_.Change([&] {
      IOStatus status = target()->NewWritableFile(name, options, file, debug);
      if (!status.ok()) return status;
      *file = std::make_unique<File>(std::move(*file), name, state_);
      state_.synced_sizes[name] = 0;
      state_.unlisted.insert(name);
      return status;
    });
  }

  IOStatus NewDirectory(const std::string& /*name*/, const IOOptions& /*options*/,
                        std::unique_ptr<rocksdb::FSDirectory>* directory,
                        IODebugContext* /*debug*/) override {
    *directory = std::make_unique<Directory>(state_);
    return IOStatus::OK();
  }

  IOStatus DeleteFile(const std::string& name, const IOOptions& options,
                      IODebugContext* debug) override {
    return state_.Change([&] { return target()->DeleteFile(name, options, debug); });
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    return state_.Change([&] {
      state_.synced_sizes.erase(to);
      if (const auto size = state_.synced_sizes.extract(from))
        state_.synced_sizes[to] = size.mapped();
      return target()->RenameFile(from, to, options, debug);
    });
  }

  IOStatus GetFreeSpace(const std::string& path, const IOOptions& options, uint64_t* bytes,
                        IODebugContext* debug) override {
    *bytes = 0;
    return state_.full ? IOStatus::OK() : target()->GetFreeSpace(path, options, bytes, debug);
  }

 private:
  DiskState& state_;
};

}  // namespace

struct FaultyDisk::Parts {
  DiskState state;
  std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(std::make_shared<FileSystem>(state));
};

FaultyDisk::FaultyDisk() : parts_(std::make_unique<Parts>()) {}
FaultyDisk::~FaultyDisk() = default;

std::unique_ptr<Store> FaultyDisk::Open(const std::string& directory, const StoreOptions& options) {
  return std::make_unique<Store>(
      std::make_unique<Database>(directory,
                                 DatabaseOptions{.create = true,
                                                 .env = parts_->env.get(),
                                                 .retry_every = std::chrono::milliseconds(10)}),
      options);
}

void FaultyDisk::SetFull(bool full) { parts_->state.full = full; }

void FaultyDisk::FailAfter(int operations, int count) {
  const std::lock_guard lock(parts_->state.mutex);
  parts_->state.until_errors = operations;
  parts_->state.errors = count;
}

void FaultyDisk::CutPowerAfter(int operations) { parts_->state.operations_left = operations; }

bool FaultyDisk::powerless() const { return parts_->state.operations_left < 0; }

void FaultyDisk::RestorePower(Random& random, Tail tail) {
  constexpr uint64_t kSector = 512;
  DiskState& state = parts_->state;
  state.operations_left = INT64_MAX;
  if (tail == Tail::kKept) return;
  for (const std::string& name : std::exchange(state.unlisted, {})) std::filesystem::remove(name);
  for (const auto& [name, synced] : std::exchange(state.synced_sizes, {})) {
    if (!std::filesystem::exists(name)) continue;
    const uint64_t size = std::filesystem::file_size(name);
    if (tail == Tail::kReordered) {
      std::fstream file(name, std::ios::in | std::ios::out | std::ios::binary);
      for (uint64_t at = synced, end = 0; at < size; at = end) {
        end = std::min(size, (at / kSector + 1) * kSector);
        if (random.Chance(0.4))
          file.seekp(static_cast<std::streamoff>(at)) << std::string(end - at, '\0');
      }
      continue;
    }
    std::filesystem::resize_file(
        name, synced + (random.Chance(0.5) ? 0 : random.Below(size - synced + 1)));
    if (tail == Tail::kZeroed) std::filesystem::resize_file(name, size);
  }
}

}  // namespace gingham
