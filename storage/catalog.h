#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <mutex>
#include <set>

#include "storage/catalog_index.h"
#include "storage/dictionary.h"

namespace gingham {

class Database;
class DescriptionIndex;

// The items' titles and records. They are read from disk, apart from what the index holds. They
// change through Store::Submit. Any thread may use it.
class Catalog {
 public:
  Catalog(const Database& database, const Dictionary& items);

  std::shared_ptr<const CatalogIndex> index() const;
  // Of the items that have records.
  std::shared_ptr<const DescriptionIndex> descriptions() const { return descriptions_; }

  // Unset if the item has neither a record nor a title. The second leaves out the text and vector.
  std::optional<Item> Get(std::string_view id) const { return Read(id, true); }
  std::optional<Item> GetBrief(std::string_view id) const { return Read(id, false); }
  std::string TitleOf(std::string_view id) const;  // Empty if it has none.

  // Offers each title to `score`, and returns the number and score of each item that gets one. An
  // item that has only ever had a title has no number, and is left out.
  std::vector<std::pair<uint32_t, double>> ScoreTitles(
      const std::function<std::optional<double>(std::string_view)>& score) const;

  // Empty unless some record has the tag with this hash now.
  std::string TagName(uint64_t hash) const;
  // Every name that a record's number has ever had.
  std::set<std::string> NumberNames() const;
  bool HasNumberName(const std::string& name) const;
  // How many writes have changed an item's tags, words or vector.
  uint64_t tag_changes() const { return tag_changes_; }

  // For the write path, once the changes are on disk. They name each item once.
  void Publish(const CatalogIndex::Changes& changes, uint64_t tag_changes);
  void Describe(uint32_t number, const Item& item);

 private:
  struct Tag {
    std::string name;
    size_t items = 0;  // That have it.
  };

  void LoadRecords();
  std::optional<Item> Read(std::string_view id, bool with_content) const;

  const Database& database_;
  const Dictionary& items_;
  std::atomic<uint64_t> tag_changes_;
  std::shared_ptr<DescriptionIndex> descriptions_;

  mutable std::mutex mutex_;
  std::shared_ptr<const CatalogIndex> index_ = std::make_shared<const CatalogIndex>();
  absl::flat_hash_map<uint64_t, Tag> tags_;  // By hash.
  std::set<std::string> number_names_;
};

}  // namespace gingham
