#pragma once

#include <map>

#include "service/engine/lookups/paging.h"
#include "storage/store.h"

namespace gingham {

class LiveModel;

// proto/gingham/v1/catalog_service.proto describes each field.
struct CountedItem {
  Item record;
  uint64_t users = 0;
  uint64_t ratings = 0;
  std::map<std::string, uint64_t> events;
};

// `live` is null if there is no model. Throws as ItemSelection does if the filter is bad.
Page<CountedItem> ListItems(const Store& store, const LiveModel* live, const std::string& filter,
                            const PageRequest& request);

}  // namespace gingham
