#pragma once

#include <functional>
#include <string>
#include <vector>

#include "files/file_reader.h"

namespace gingham {

// Reads a user's file for a command. On standard error it says what it detected, which rows it
// rejects, and how far it has come. What it throws names the file.
class InputFile {
 public:
  // Throws a Misreading if the file would be read wrongly.
  InputFile(const std::string& path, Contents contents, const FileOptions& options);

  // Passes on every row that is not rejected, skipped or unrated. See RecordReader::OnPause.
  void ForEach(const std::function<void(FileRow&)>& take,
               const std::function<void()>& on_pause = {});

  std::vector<MergeUsers> TakeMerges() { return reader_.TakeMerges(); }

  uint64_t read() const { return read_; }
  uint64_t rejected() const { return rejected_; }
  uint64_t skipped() const { return skipped_; }
  uint64_t unrated() const { return unrated_; }

 private:
  std::string name_;
  FileReader reader_;
  uint64_t read_ = 0;
  uint64_t rejected_ = 0;
  uint64_t skipped_ = 0;
  uint64_t unrated_ = 0;
};

// The lines of a file that are not blank, each of which must be an id.
std::vector<std::string> ReadIds(const std::string& path);

// The name of a path in messages.
std::string DisplayName(const std::string& path);

// Runs `work`, and puts the name before the message of any error.
template <typename Work>
auto NamingFile(const std::string& name, const Work& work) try {
  return work();
} catch (const Misreading& error) {
  throw Misreading(name + ": " + error.cause(), error.advice());
} catch (const CutShort& error) {
  throw CutShort(error.code(), name + ": " + error.what());
} catch (const Error& error) {
  if (std::string_view(error.what()).starts_with("cannot read ")) throw;
  Fail(error.code(), "{}: {}", name, error.what());
}

}  // namespace gingham
