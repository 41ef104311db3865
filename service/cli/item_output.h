#pragma once

#include <optional>
#include <string>
#include <vector>

#include "service/cli/output.h"
#include "service/grpc/client.h"

namespace gingham {

// Such as "fold_in", for an enum value named BASIS_FOLD_IN.
std::string ShortName(const std::string& enum_name);
inline std::string NameOf(v1::Basis basis) { return ShortName(v1::Basis_Name(basis)); }

// Each item's title, or empty if it has none.
std::vector<std::string> FetchTitles(const Client& client, const std::vector<std::string>& items);

// An Output in which a table gains a title column, if any item in its first rows has a title.
class ItemOutput {
 public:
  // `item_key` is the key of the column of item ids, or empty if there is none.
  ItemOutput(const Client& client, Format format, std::vector<std::string> keys,
             std::string_view item_key);

  void Add(std::vector<Value> row);
  void Finish();

 private:
  void Flush();

  const Client& client_;
  Format format_;
  std::vector<std::string> keys_;
  std::optional<size_t> item_column_;  // Unset once it is clear that there are no titles to show.
  std::vector<std::vector<Value>> rows_;
  std::optional<Output> output_;
};

}  // namespace gingham
