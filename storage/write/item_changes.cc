#include "storage/write/item_changes.h"

#include "storage/rows/item_codec.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {

void ItemChanges::PutTitle(std::string_view id, std::string_view title) {
  title.empty() ? batch_.Delete(Table::kTitles, TitleKey(id))
                : batch_.Put(Table::kTitles, TitleKey(id), title);
}

void ItemChanges::Put(uint32_t number, const ItemChange& change) {
  std::optional<Item>& record = records_[number];
  const Item before = record ? *record : catalog_.Get(change.id).value_or(Item());
  Item& item = record.emplace(before);
  change.ApplyTo(item);
  if (item.numbers.size() > kMostNumbers) {
    Fail(ErrorCode::kInvalidArgument, "item {} would have {} numbers, and the limit is {}",
         Quote(change.id), item.numbers.size(), kMostNumbers);
  }
  if (item.title != before.title) PutTitle(change.id, item.title);
  if (item.tags != before.tags) NoteTagChange();
  for (const auto& [name, value] : change.numbers) {
    if (!catalog_.HasNumberName(name))
      batch_.Put(Table::kMeta, std::string(kNumberNamePrefix) + name, "");
  }
  batch_.Put(Table::kTitles, RecordKey(change.id), EncodeItem(number, item));
}

bool ItemChanges::Delete(std::string_view id, std::optional<uint32_t> number) {
  if (!catalog_.Get(id)) return false;
  batch_.Delete(Table::kTitles, TitleKey(id));
  batch_.Delete(Table::kTitles, RecordKey(id));
  if (number) records_[*number].reset();
  return true;
}

void ItemChanges::NoteTagChange() {
  if (!std::exchange(changes_tags_, true))
    batch_.PutNumber(kTagChangesKey, catalog_.tag_changes() + 1);
}

void ItemChanges::Publish() const {
  if (records_.empty()) return;
  CatalogIndex::Changes changes;
  for (const auto& [number, record] : records_)
    changes.emplace_back(number, record ? &*record : nullptr);
  catalog_.Publish(changes, catalog_.tag_changes() + (changes_tags_ ? 1 : 0));
}

}  // namespace gingham
