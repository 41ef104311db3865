#pragma once

#include "storage/store.h"

// Reads of the catalogue. proto/gingham/v1/catalog_service.proto describes them.

namespace gingham {

class LiveModel;

std::vector<std::string> GetTitles(const Catalog& catalog, std::span<const std::string> ids);
std::vector<Item> GetItems(const Catalog& catalog, std::span<const std::string> ids);
std::vector<User> GetUsers(const Store& store, std::span<const std::string> ids);
// `live` is null if there is no model. `check_wanted` is called for each title, and may throw.
std::vector<Item> SearchItems(
    const Store& store, const LiveModel* live, const std::string& text, int64_t count,
    const std::function<void()>& check_wanted = [] {});

}  // namespace gingham
