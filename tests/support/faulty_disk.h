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

  // While it is full, appending to a file fails as with ENOSPC.
  void SetFull(bool full);

  // After this many more writes and syncs, every operation fails.
  void CutPowerAfter(int operations);
  bool powerless() const;

  // Call it once the store is closed. Cuts each file back to somewhere between its synced size and
  // its full size, and removes those that were never synced into their folder.
  void RestorePower(Random& random);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
