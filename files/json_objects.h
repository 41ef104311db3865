#pragma once

#include <optional>
#include <string>

#include "files/records.h"

namespace gingham {

// Cuts JSON into its rows' objects. They may have a line each, follow each other, be in an array,
// or be in an array inside one object, as in {"count": 2, "ratings": [{...}, {...}]}.
class JsonObjects {
 public:
  explicit JsonObjects(RecordReader& reader);  // The reader must outlive it.

  // The object's text is the record's only field. If rows may have been lost at the end, the last
  // record has a problem instead.
  bool Next(Record& record);

  bool by_lines() const { return by_lines_; }

 private:
  bool NextInArray(Record& record);

  RecordReader& reader_;
  bool by_lines_ = false;
  bool in_array_ = false;
  bool ended_ = false;
  uint64_t line_ = 1;  // Of the last object.
};

}  // namespace gingham
