#pragma once

#include <string>

namespace gingham {

// The calls that HTTP offers, as an OpenAPI 3.1 document made from the protos and their comments.
const std::string& OpenApiDocument();

}  // namespace gingham
