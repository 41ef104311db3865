#pragma once

#include <set>

#include "storage/db/database.h"
#include "storage/models/model_codec.h"
#include "storage/models/model_difference.h"

namespace gingham {

// The bytes of models' versions in a database. A version is whole, or rests on a base: an earlier
// version, to which it adds a difference or a patch. The caller makes one change at a time.
class ModelVersions {
 public:
  // A version in memory, from which Read can go on.
  struct Loaded {
    uint64_t version = 0;
    ModelFile file;
  };

  explicit ModelVersions(Database& database) : database_(database) {}

  // Writes the version's bytes beside any that it has. Only `batch` makes them count. Returns
  // its base, or 0.
  uint64_t Write(uint64_t version, const Model& model, const ModelPatch* patch,
                 Database::Batch& batch);
  // The same for a patch alone.
  void WritePatch(uint64_t version, uint64_t base, const ModelPatch& patch, Database::Batch& batch);

  // The next Write will be whole. Call it if a batch may not have been applied, or if the next
  // version must not rest on those so far.
  void StartAfresh() { last_.reset(); }
  // Whether the version can be a base.
  bool Has(uint64_t version) const;
  // The one on which the next Write may rest, or 0.
  uint64_t last_written() const { return last_ ? last_->version : 0; }

  // Makes `loaded` this version. If it throws, `loaded` is none.
  void Read(uint64_t version, const Database::Snapshot& snapshot, Loaded& loaded) const;

  // The version, its base, and so on.
  std::vector<uint64_t> ChainOf(uint64_t version, const Database::Snapshot& snapshot = {}) const;
  // Those that have any key, complete or not.
  std::set<uint64_t> All() const;

  void Delete(uint64_t version, Database::Batch& batch) const;

 private:
  struct Last {
    uint64_t version = 0;
    Fingerprints prints;
    // Since the last whole version.
    int differences = 0;
    double changed_share = 0;
  };

  void WriteBytes(uint64_t version, uint64_t base,
                  const std::function<void(const TakeBytes&)>& encode, Database::Batch& batch);
  uint64_t NumberAt(const std::string& key, const Database::Snapshot& snapshot = {}) const;
  void DeleteChunks(uint64_t version, uint64_t first, Database::Batch& batch) const;

  Database& database_;
  std::optional<Last> last_;
};

}  // namespace gingham
