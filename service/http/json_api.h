#pragma once

#include <map>
#include <memory>
#include <string>

namespace grpc {
class Channel;
}  // namespace grpc

namespace gingham {

class Engine;

using Parameters = std::multimap<std::string, std::string>;

// Answers GET /api/ROUTE in JSON: see docs/dashboard.md. Every route but the matrix is one of the
// read-only gRPC calls, with its request's fields as parameters, so the two can never disagree.
// Throws kNotFound for an unknown route, and whatever the call fails with.
std::string AnswerRoute(const std::string& route, const Parameters& parameters,
                        const std::string& token, const std::shared_ptr<grpc::Channel>& channel,
                        Engine& engine);

}  // namespace gingham
