#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "service/grpc/client_options.h"
#include "tests/support/support.h"

namespace gingham {

using Words = std::vector<std::string>;

struct Finished {
  int status = 0;  // The exit status, or 128 plus the signal.
  std::string out;
  std::string err;
};

// A child process, which is killed if it is still running at the end.
class Process {
 public:
  // `variables` are NAME=VALUE, and replace every GINGHAM_ variable of this process.
  explicit Process(const Words& command, const std::string& input = "",
                   const Words& variables = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Standard error so far.
  std::string err() const;

  Finished Wait();
  Finished Signal(int signal);

 private:
  TempDir files_;
  pid_t pid_ = 0;
};

// Runs the real binary to its end.
Finished Gingham(Words arguments, const std::string& input = "", const Words& variables = {});

// The real binary, serving on a free port of the loopback address.
class ServerProcess : public Process {
 public:
  ServerProcess(const std::string& directory, const Words& options);

  const ClientOptions& client_options() const { return client_options_; }
  std::string address() const { return client_options_.server.ToString(); }

 private:
  ClientOptions client_options_;
};

// Makes a self-signed certificate for 127.0.0.1, as NAME.pem and NAME.key in `folder`.
void MakeCertificate(const TempDir& folder, const std::string& name);

}  // namespace gingham
