#pragma once

#include <set>

#include "storage/db/database.h"
#include "storage/models/model_codec.h"
#include "storage/models/model_difference.h"

// A version's bytes are a model file with no names, or else add to those of its base, an earlier
// version. A base stays for as long as a kept version needs it. Bytes that add to a base have a
// first line, the format, one of these, and the hash:
//
// - After "gingham patch": the patch.
// - After "gingham difference": the rows that have gone, by the base's numbering; those that are
//   new; the rows that have changed, for each section; a byte for each large field that seldom
//   changes, which is 1 if it has. Then the model's fields, with only those rows and large fields,
//   and its optional patch.
//
// Each source of lists is a section of the members' tables, and the rest are the first. Rows are
// compared by 64-bit hashes in which an item stands for its id, so a row does not change when the
// items are renumbered.
//
// A version is saved whole if it is the first since the store was opened, or if half of its rows
// have changed. It is also saved whole after 16 differences, or once their rows add up to a
// model's, so that a start has few to apply. A purge writes all the kept versions again, and
// switches over to them in one write.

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
