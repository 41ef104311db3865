#include "storage/titles.h"

#include "core/base/random.h"
#include "storage/db/coding.h"
#include "storage/db/database.h"

namespace gingham {

std::string TitleKey(std::string_view item) {
  return NumberKey(HashBytes(item)) + NumberKey(HashBytes(std::string(item) + '\xff'));
}

void PutTitles(Store& store, std::span<const Title> titles) {
  Database::Batch batch(store.database());
  for (const auto& [item, title] : titles) {
    title.empty() ? batch.Delete(Table::kTitles, TitleKey(item))
                  : batch.Put(Table::kTitles, TitleKey(item), title);
  }
  store.database().WriteSynced(batch);
}

std::string GetTitle(const Store& store, std::string_view item) {
  return store.database().Get(Table::kTitles, TitleKey(item)).value_or("");
}

}  // namespace gingham
