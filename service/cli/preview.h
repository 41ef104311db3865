#pragma once

#include <absl/container/flat_hash_set.h>

#include <map>

#include "files/file_reader.h"
#include "service/cli/output.h"

namespace gingham {

// What `import --dry-run` shows: the first rows as they would be stored, and figures on them all.
class Preview {
 public:
  explicit Preview(Contents contents) : contents_(contents) {}

  void Add(const FileRow& row);
  // Prints the rows, and then `counts` with its own figures.
  void Print(Format format, Summary counts) const;

 private:
  template <typename T>
  struct Range {
    void Add(T x) { least = std::min(least.value_or(x), x), most = std::max(most.value_or(x), x); }

    std::optional<T> least;
    std::optional<T> most;
  };

  Contents contents_;
  std::vector<FileRow> first_;
  BySide<absl::flat_hash_set<uint64_t>> ids_;  // Their hashes.
  Range<double> values_;
  Range<int64_t> times_;
  std::map<std::string, uint64_t> kinds_;
};

}  // namespace gingham
