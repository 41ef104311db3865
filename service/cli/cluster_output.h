#pragma once

#include "service/cli/output.h"
#include "service/grpc/client.h"

namespace gingham {

// A row for each cluster, or each group.
void PrintDescriptions(const Client& client, Format format, const v1::ListClustersRequest& request);

// A row for each item, tag and word in their profiles.
void PrintTraits(const Client& client, Format format, const v1::ListClustersRequest& request);

}  // namespace gingham
