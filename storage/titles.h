#pragma once

#include <span>
#include <string>
#include <string_view>

#include "storage/store.h"

// Items' names for people to read. Deleting an item deletes its title.

namespace gingham {

struct Title {
  std::string item;
  std::string title;  // Empty removes it.
};

// Internal to storage/. Two hashes and not the id, because RocksDB's manifest keeps old keys.
std::string TitleKey(std::string_view item);

// Synced and atomic.
void PutTitles(Store& store, std::span<const Title> titles);

// Empty if the item has none.
std::string GetTitle(const Store& store, std::string_view item);

}  // namespace gingham
