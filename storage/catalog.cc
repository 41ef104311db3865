#include "storage/catalog.h"

#include <algorithm>
#include <deque>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/item_description.h"
#include "storage/rows/item_codec.h"

namespace gingham {

Catalog::Catalog(const Database& database, const Dictionary& items)
    : database_(database),
      items_(items),
      tag_changes_(database.GetNumber(kTagChangesKey)),
      descriptions_(std::make_shared<DescriptionIndex>()) {
  database.Scan(Table::kMeta, kNumberNamePrefix, kNumberNamesEnd,
                [&](std::string_view key, std::string_view) {
                  number_names_.emplace(key.substr(kNumberNamePrefix.size()));
                });
  descriptions_->Load([this] { LoadRecords(); });
}

void Catalog::LoadRecords() {
  // Records lie in the order of their hashes, so each batch touches every page of the index.
  constexpr size_t kBatch = 200'000;
  std::deque<Item> records;
  CatalogIndex::Changes changes;
  std::string title_key;
  Item item;
  database_.Scan(Table::kTitles, {}, {}, [&](std::string_view key, std::string_view bytes) {
    if (title_key != key.substr(0, kTitleKeyBytes))
      title_key = key.substr(0, kTitleKeyBytes), item = {};
    if (key.size() == kTitleKeyBytes) {
      item.title = bytes;
      return;
    }
    if (key.back() == 'c') return DecodeContent(bytes, item);
    const uint32_t number = DecodeItem(bytes, item);
    if (number >= items_.size())
      Fail(ErrorCode::kDataLoss, "a record is of an item that has no id; restore a backup");
    Describe(number, item);
    std::string().swap(item.text);
    item.vector = std::vector<float>();
    changes.emplace_back(number, &records.emplace_back(std::exchange(item, {})));
    if (changes.size() < kBatch) return;
    Publish(std::exchange(changes, {}), tag_changes_);
    records.clear();
  });
  Publish(changes, tag_changes_);
}

std::shared_ptr<const CatalogIndex> Catalog::index() const {
  const std::lock_guard lock(mutex_);
  return index_;
}

std::optional<Item> Catalog::Read(std::string_view id, bool with_content) const {
  const Database::Snapshot snapshot = database_.TakeSnapshot();
  const std::optional<std::string> title = database_.Get(Table::kTitles, TitleKey(id), snapshot);
  const std::optional<std::string> record = database_.Get(Table::kTitles, RecordKey(id), snapshot);
  if (!title && !record) return std::nullopt;
  Item item{std::string(id), title.value_or("")};
  if (record) DecodeItem(*record, item);
  if (!record || !with_content) return item;
  if (const auto content = database_.Get(Table::kTitles, ContentKey(id), snapshot))
    DecodeContent(*content, item);
  return item;
}

std::string Catalog::TitleOf(std::string_view id) const {
  return database_.Get(Table::kTitles, TitleKey(id)).value_or("");
}

std::vector<std::pair<uint32_t, double>> Catalog::ScoreTitles(
    const std::function<std::optional<double>(std::string_view)>& score) const {
  // A title's key has the hash of its id, and not the id.
  absl::flat_hash_map<uint64_t, double> scores;
  database_.Scan(Table::kTitles, {}, {}, [&](std::string_view key, std::string_view title) {
    if (const std::optional<double> value =
            key.size() == kTitleKeyBytes ? score(title) : std::nullopt)
      scores[NumberOfKey(key.substr(0, sizeof(uint64_t)))] = *value;
  });
  std::vector<std::pair<uint32_t, double>> found;
  for (uint32_t number = 0, end = items_.size(); number < end; ++number) {
    const auto match = scores.find(items_.HashOf(number));
    if (match != scores.end()) found.emplace_back(number, match->second);
  }
  return found;
}

std::string Catalog::TagName(uint64_t hash) const {
  const std::lock_guard lock(mutex_);
  const auto found = tags_.find(hash);
  return found != tags_.end() ? found->second.name : "";
}

std::set<std::string> Catalog::NumberNames() const {
  const std::lock_guard lock(mutex_);
  return number_names_;
}

bool Catalog::HasNumberName(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return number_names_.contains(name);
}

void Catalog::Describe(uint32_t number, const Item& item) {
  descriptions_->Put(number, DescriptionOf(item));
}

void Catalog::Publish(const CatalogIndex::Changes& changes, uint64_t tag_changes) {
  auto next = std::make_shared<CatalogIndex>(*index());
  next->Apply(changes);
  const std::lock_guard lock(mutex_);
  for (const auto& [number, item] : changes) {
    for (const uint64_t hash : index_->TagsOf(number)) {
      if (--tags_[hash].items == 0) tags_.erase(hash);
    }
    if (item == nullptr) continue;
    for (const std::string& name : item->tags) {
      Tag& tag = tags_[HashBytes(name)];
      if (tag.items++ == 0) tag.name = name;
    }
    for (const auto& [name, value] : item->numbers) number_names_.insert(name);
  }
  index_ = std::move(next);
  tag_changes_ = tag_changes;
}

}  // namespace gingham
