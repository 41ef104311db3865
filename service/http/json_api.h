#pragma once

#include <string>

#include "service/http/calls.h"
#include "service/http/message.h"

namespace gingham {

class Engine;

// Answers GET /api/ROUTE in JSON: see docs/http.md. Every route but the matrix is one of the
// read-only gRPC calls, with its request's fields as parameters.
// Throws kNotFound for an unknown route, and whatever the call fails with.
std::string AnswerRoute(const std::string& route, const Parameters& parameters,
                        const Caller& caller, Engine& engine);

}  // namespace gingham
