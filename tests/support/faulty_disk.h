#pragma once

#include <memory>
#include <string>

#include "core/base/random.h"
#include "storage/store.h"

namespace gingham {

// The real file system, with faults on request. It must outlive the stores that it opens.
class FaultyDisk {
 public:
  FaultyDisk();
  ~FaultyDisk();

  std::unique_ptr<Store> Open(const std::string& directory, const StoreOptions& options);

  // While it is full, appending to a file writes a part and fails as with ENOSPC.
  void SetFull(bool full);

  // After `operations` more writes and syncs, the next `count` fail with an I/O error.
  void FailAfter(int operations, int count);

  // After this many more writes and syncs, every operation fails.
  void CutPowerAfter(int operations);
  bool powerless() const;

  // What becomes of the bytes of a file that were not synced.
  enum class Tail : uint8_t {
    kKept,       // As when only the process dies.
    kTruncated,  // Some of the last are gone.
    kZeroed,     // Some of the last are zeros.
    kReordered,  // Some sectors are zeros, and later ones are there.
  };

  // Call it once the store is closed. Unless tails are kept, it also removes the files that were
  // never synced into their folder.
  void RestorePower(Random& random, Tail tail = Tail::kTruncated);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
