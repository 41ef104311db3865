#include "tests/support/support.h"

#include <cstdlib>
#include <fstream>
#include <thread>

#include "storage/files.h"

#include "storage/files.h"

namespace gingham {

TempDir::TempDir() {
  std::string name = std::filesystem::temp_directory_path() / "gingham-test-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) FailOnFile("create", name);
  path_ = name;
}

TempDir::~TempDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempDir::Write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

testing::AssertionResult Fails(const std::function<void()>& work, ErrorCode code,
                               const std::string& words) {
  try {
    work();
  } catch (const Error& error) {
    if (error.code() == code &&
        std::string_view(error.what()).find(words) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure()
           << "it failed with code " << static_cast<int>(error.code()) << ": " << error.what();
  }
  return testing::AssertionFailure() << "it succeeded";
}

bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

int Rounds(int usual) {
  const char* rounds = std::getenv("GINGHAM_TEST_ROUNDS");
  return rounds != nullptr ? std::stoi(rounds) : usual;
}

void Damage(const std::filesystem::path& file, double share) {
  std::string bytes = ReadFile(file);
  char& byte = bytes.at(static_cast<size_t>(share * static_cast<double>(bytes.size())));
  byte = static_cast<char>(~byte);
  WriteFileDurably(file, bytes);
}

std::filesystem::path LargestFile(const std::filesystem::path& folder,
                                  const std::string& extension) {
  std::filesystem::path largest;
  for (const auto& file : std::filesystem::recursive_directory_iterator(folder)) {
    if (file.path().extension() != extension) continue;
    if (largest.empty() || file.file_size() > std::filesystem::file_size(largest))
      largest = file.path();
  }
  return largest;
}

void FlipBit(const std::filesystem::path& file, uint64_t bit) {
  std::string bytes = ReadFile(file);
  bytes.at(bit / 8) = static_cast<char>(bytes[bit / 8] ^ (1 << bit % 8));
  std::ofstream(file, std::ios::binary) << bytes;
}

bool FilesContain(const std::string& folder, const std::string& text) try {
  return std::ranges::any_of(
      std::filesystem::recursive_directory_iterator(folder), [&](const auto& file) {
        return file.is_regular_file() && ReadFile(file.path()).find(text) != std::string::npos;
      });
} catch (const Error&) {
  return true;  // A file went while it was being read, so look again.
}

}  // namespace gingham
