#include "service/cli/fetch_records.h"

#include "service/engine/limits.h"

namespace gingham {
namespace {

void InParts(std::span<const std::string> ids, size_t most, const auto& ask) {
  for (size_t first = 0; first < ids.size(); first += most)
    ask(ids.subspan(first, std::min(most, ids.size() - first)));
}

}  // namespace

void FetchItems(const Client& client, std::span<const std::string> ids,
                const std::function<void(const v1::GetItemsResponse&)>& take) {
  InParts(ids, kLargestItemsInReply, [&](std::span<const std::string> some) {
    v1::GetItemsRequest request;
    request.mutable_items()->Add(some.begin(), some.end());
    take(client.Call(&Client::Items::GetItems, request));
  });
}

void FetchUsers(const Client& client, std::span<const std::string> ids,
                const std::function<void(const v1::GetUsersResponse&)>& take) {
  InParts(ids, kMostItemsRead, [&](std::span<const std::string> some) {
    v1::GetUsersRequest request;
    request.mutable_users()->Add(some.begin(), some.end());
    take(client.Call(&Client::Items::GetUsers, request));
  });
}

}  // namespace gingham
