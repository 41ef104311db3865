#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/base/side.h"
#include "storage/item.h"

// Walks through every record or member, in the byte order of ids. The protos describe the calls
// ExportItems, ExportUsers, ExportLists and ExportVectors, which these serve.

namespace gingham {

class LiveModel;
class Store;

struct ExportedUser {
  std::string id;
  std::vector<std::string> tags;
  std::vector<std::string> old_ids;
};

struct MemberVector {
  std::vector<float> vector;
  std::vector<float> taste;
};

void ExportItems(const Store& store, bool titles, const std::function<void(const Item&)>& take);
void ExportUsers(const Store& store, const std::function<void(const ExportedUser&)>& take);

// Those that the store has, and any that only an imported model has.
std::vector<std::string> AllMembers(const Store& store, const LiveModel& live, Side side);
// Unset if the member cannot be placed.
std::optional<MemberVector> VectorOf(const LiveModel& live, Side side, const std::string& id);

}  // namespace gingham
