#include "storage/write/item_changes.h"

#include "core/descriptions/description_index.h"
#include "storage/rows/item_codec.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {

void ItemChanges::PutTitle(const Title& title, std::optional<uint32_t> number) {
  if (number && catalog_.index()->HasRecord(*number))
    return Put(*number, {title.item, title.title});
  WriteTitle(title.item, title.title);
}

void ItemChanges::WriteTitle(std::string_view id, std::string_view title) {
  title.empty() ? batch_.Delete(Table::kTitles, TitleKey(id))
                : batch_.Put(Table::kTitles, TitleKey(id), title);
}

void ItemChanges::CheckVector(const ItemChange& change) {
  if (change.vector.empty()) return;
  if (vector_length_ == 0) vector_length_ = catalog_.descriptions()->vector_length();
  if (vector_length_ == 0) vector_length_ = change.vector.size();
  if (change.vector.size() == vector_length_) return;
  Fail(ErrorCode::kInvalidArgument,
       "the vector of item {} has {} numbers, and the others have {}; to change the length, first "
       "clear every item's vector",
       Quote(change.id), change.vector.size(), vector_length_);
}

void ItemChanges::Put(uint32_t number, const ItemChange& change) {
  CheckVector(change);
  std::optional<Item>& record = records_[number];
  const Item before = record ? *record : catalog_.Get(change.id).value_or(Item());
  Item& item = record.emplace(before);
  change.ApplyTo(item);
  if (item.numbers.size() > kMostNumbers) {
    Fail(ErrorCode::kInvalidArgument, "item {} would have {} numbers, and the limit is {}",
         Quote(change.id), item.numbers.size(), kMostNumbers);
  }
  if (item.title != before.title) WriteTitle(change.id, item.title);
  const bool has_new_content = item.text != before.text || item.vector != before.vector;
  if (has_new_content) {
    item.text.empty() && item.vector.empty()
        ? batch_.Delete(Table::kTitles, ContentKey(change.id))
        : batch_.Put(Table::kTitles, ContentKey(change.id), EncodeContent(item));
  }
  // A title describes its item only once that has a record.
  const bool has_new_title =
      item.title !=
      (before.title.empty() || catalog_.index()->HasRecord(number) ? before.title : "");
  if (has_new_content || has_new_title || item.tags != before.tags) {
    if (redescribed_.empty()) batch_.PutNumber(kTagChangesKey, catalog_.tag_changes() + 1);
    redescribed_.insert(number);
  }
  for (const auto& [name, value] : change.numbers) {
    if (!catalog_.HasNumberName(name))
      batch_.Put(Table::kMeta, std::string(kNumberNamePrefix) + name, "");
  }
  batch_.Put(Table::kTitles, RecordKey(change.id), EncodeItem(number, item));
}

bool ItemChanges::Delete(std::string_view id, std::optional<uint32_t> number) {
  if (!catalog_.GetBrief(id)) return false;
  for (const std::string& key : {TitleKey(id), ContentKey(id), RecordKey(id)})
    batch_.Delete(Table::kTitles, key);
  if (number) records_[*number].reset();
  return true;
}

void ItemChanges::Publish() const {
  if (records_.empty()) return;
  CatalogIndex::Changes changes;
  for (const auto& [number, record] : records_) {
    changes.emplace_back(number, record ? &*record : nullptr);
    if (!record) catalog_.Describe(number, {});
    if (record && redescribed_.contains(number)) catalog_.Describe(number, *record);
  }
  catalog_.Publish(changes, catalog_.tag_changes() + (redescribed_.empty() ? 0 : 1));
}

}  // namespace gingham
