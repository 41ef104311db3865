#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <functional>
#include <string>

#include "core/base/error.h"

namespace gingham {

// A new folder that is removed with the object.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  std::string operator/(const std::string& name) const { return path_ / name; }

  // Returns the file's path.
  std::string Write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

// Whether `work` throws an Error with this code, and with `words` in its message.
testing::AssertionResult Fails(const std::function<void()>& work, ErrorCode code,
                               const std::string& words = "");

// Waits up to a minute for a condition that another thread or process brings about.
bool Eventually(const std::function<bool()>& condition);

// How many rounds a fault test runs: GINGHAM_TEST_ROUNDS if that is set, and otherwise `usual`.
int Rounds(int usual);

// Inverts the byte at this share of the file's length.
void Damage(const std::filesystem::path& file, double share);

// Inverts one bit, counted from the start of the file.
void FlipBit(const std::filesystem::path& file, uint64_t bit);

// Whether any file under the folder holds this text.
bool FilesContain(const std::string& folder, const std::string& text);

// The largest file with this extension, at any depth.
std::filesystem::path LargestFile(const std::filesystem::path& folder,
                                  const std::string& extension);

}  // namespace gingham
