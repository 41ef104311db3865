#pragma once

#include <map>
#include <string_view>

namespace gingham {

// The files in service/http/assets by name, which the build puts inside the binary.
const std::map<std::string_view, std::string_view>& DashboardAssets();

// The protos with their comments, as the bytes of a FileDescriptorSet.
std::string_view CommentedProtos();

}  // namespace gingham
