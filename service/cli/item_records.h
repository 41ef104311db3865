#pragma once

#include <set>

#include "gingham/v1/catalog_service.pb.h"
#include "service/cli/output.h"

namespace gingham {

// The columns that some items' records take, in the form that `import --items` reads back. Each
// number is a column. The text and the vector come last, if any item has either.
class ItemColumnSet {
 public:
  void Add(const v1::Item& item);

  std::vector<std::string> Keys() const;
  std::vector<Value> RowOf(Format format, const v1::Item& item) const;

 private:
  std::set<std::string> numbers_;
  bool has_content_ = false;
};

}  // namespace gingham
