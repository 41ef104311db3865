#pragma once

#include <exception>

#include "service/http/calls.h"
#include "service/http/message.h"

// The Connect protocol (connectrpc.com): POST /gingham.v1.SERVICE/CALL, with the request as JSON or
// as binary Protobuf. docs/http.md describes it for users.

namespace gingham {

bool IsConnectRequest(const HttpRequest& request);

// Throws kPermissionDenied if a browser sent the request for another site's page.
void RequireSameOrigin(const HttpRequest& request);

HttpResponse AnswerConnect(const HttpRequest& request, Caller caller);

HttpResponse RefuseConnect(const HttpRequest& request, const std::exception& error);

}  // namespace gingham
