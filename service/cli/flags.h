#pragma once

#include "files/options.h"
#include "gingham/v1/model.pb.h"
#include "service/cli/command.h"
#include "service/grpc/client_options.h"

// Groups of options that several commands take. Each writes to a variable that must outlive it.

namespace gingham {

// Only the options that are given are set in `options`, so that a server can fill in the rest.
void AddFitOptions(Syntax& syntax, v1::FitOptions& options, int& threads);
void AddConvexOptions(Syntax& syntax, v1::FitOptions& options);

void AddFileOptions(Syntax& syntax, FileOptions& options);

// --events, which says that a file's rows are events, and the options that go with it. The check
// throws UsageError if they are given without it.
void AddEventOptions(Syntax& syntax, bool& events, FileOptions& options);
void CheckEventOptions(bool events, const FileOptions& options);

// --context, which adds to `tags` each time that it is given.
void AddContextOption(Syntax& syntax, std::vector<std::string>& tags);

// Adds the TLS and token options, but not the server's address. `prefix` goes before each name.
void AddClientOptions(Syntax& syntax, ClientOptions& options, const std::string& prefix = "");

}  // namespace gingham
