#pragma once

#include <map>
#include <string>

namespace gingham {

using Parameters = std::multimap<std::string, std::string>;  // Equal names keep their order.

struct HttpRequest {
  std::string method;
  std::string path;
  Parameters parameters;
  std::map<std::string, std::string> headers;  // By their names in lower case.
  std::string body;

  // Empty if it was not sent.
  std::string header(const std::string& name) const {
    const auto found = headers.find(name);
    return found != headers.end() ? found->second : "";
  }
};

struct HttpResponse {
  int status = 200;
  std::string type;  // The Content-Type.
  std::string body;
  std::map<std::string, std::string> headers;
};

}  // namespace gingham
