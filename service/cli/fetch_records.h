#pragma once

#include <functional>
#include <span>
#include <string>

#include "service/grpc/client.h"

// Reads items' and users' records from a server, in calls whose replies are sure to fit.

namespace gingham {

// These pass on each reply, in the order of the ids.
void FetchItems(const Client& client, std::span<const std::string> ids,
                const std::function<void(const v1::GetItemsResponse&)>& take);
void FetchUsers(const Client& client, std::span<const std::string> ids,
                const std::function<void(const v1::GetUsersResponse&)>& take);

}  // namespace gingham
