#include "tests/support/network/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "storage/files.h"

namespace gingham {
namespace {

std::vector<char*> Pointers(const Words& words) {
  std::vector<char*> pointers;
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

Words Joined(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

Process::Process(const Words& command, const std::string& input, const Words& variables) {
  Words environment = variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("GINGHAM_")) environment.emplace_back(*variable);
  }
  const Words paths = {files_.Write("in", input), files_.Write("out", ""), files_.Write("err", "")};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int fd = 0; fd < 3; ++fd)
    posix_spawn_file_actions_addopen(&actions, fd, paths[fd].c_str(), fd == 0 ? O_RDONLY : O_WRONLY,
                                     0);
  errno = posix_spawnp(&pid_, command[0].c_str(), &actions, nullptr, Pointers(command).data(),
                       Pointers(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  if (pid_ == 0) FailOnFile("run", command[0]);
}

Process::~Process() {
  if (pid_ == 0) return;
  ::kill(pid_, SIGKILL);
  ::waitpid(pid_, nullptr, 0);
}

std::string Process::err() const { return ReadFile(files_ / "err"); }

Finished Process::Wait() {
  int status = 0;
  ::waitpid(std::exchange(pid_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          ReadFile(files_ / "out"), err()};
}

Finished Process::Signal(int signal) {
  if (pid_ == 0) Fail(ErrorCode::kInternal, "the process has already ended");
  ::kill(pid_, signal);
  return Wait();
}

Finished Gingham(Words arguments, const std::string& input, const Words& variables) {
  arguments.insert(arguments.begin(), GINGHAM_BINARY);
  return Process(arguments, input, variables).Wait();
}

ServerProcess::ServerProcess(const std::string& directory, const Words& options)
    : Process(Joined({GINGHAM_BINARY, "serve", "--data", directory, "--listen", "127.0.0.1:0"},
                     options)) {
  const std::string mark = "listening on 127.0.0.1:";
  Eventually([&] {
    return err().find(mark) != std::string::npos ||
           err().find("gingham serve:") != std::string::npos;
  });
  const size_t found = err().find(mark);
  if (found == std::string::npos)
    Fail(ErrorCode::kUnavailable, "the server did not start: {}", err());
  client_options_.server.port = std::stoi(err().substr(found + mark.size()));
}

void MakeCertificate(const TempDir& folder, const std::string& name) {
  const Finished made = Process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                                 "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2", "-subj",
                                 "/CN=" + name, "-addext", "subjectAltName=IP:127.0.0.1", "-keyout",
                                 folder / (name + ".key"), "-out", folder / (name + ".pem")})
                            .Wait();
  if (made.status != 0) Fail(ErrorCode::kInternal, "openssl failed: {}", made.err);
}

}  // namespace gingham
