#pragma once

#include <map>
#include <set>

#include "storage/catalog.h"
#include "storage/db/database.h"

namespace gingham {

// The part of a transaction that changes titles and item records. It adds them to the batch.
class ItemChanges {
 public:
  ItemChanges(Catalog& catalog, Database::Batch& batch) : catalog_(catalog), batch_(batch) {}

  // The item may have no number.
  void PutTitle(const Title& title, std::optional<uint32_t> number);
  // Throws kInvalidArgument if the record would have too many numbers, or a vector whose length is
  // not the store's.
  void Put(uint32_t number, const ItemChange& change);
  // Returns whether there was a title or a record. The item may have no number.
  bool Delete(std::string_view id, std::optional<uint32_t> number);

  // Makes the changes visible to readers. Call it once the batch is written.
  void Publish() const;

 private:
  void WriteTitle(std::string_view id, std::string_view title);
  void CheckVector(const ItemChange& change);

  Catalog& catalog_;
  Database::Batch& batch_;
  std::map<uint32_t, std::optional<Item>> records_;  // By number. Unset if deleted.
  std::set<uint32_t> redescribed_;
  size_t vector_length_ = 0;  // Once it is known.
};

}  // namespace gingham
