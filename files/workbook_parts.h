#pragma once

#include <string>
#include <vector>

#include "files/archive.h"

// The parts of an xlsx file that its sheets refer to, as ECMA-376 describes them.

namespace gingham {

struct Workbook {
  explicit Workbook(const Archive& archive);

  struct Sheet {
    std::string name;
    std::string path;
    bool visible = true;
  };

  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<bool> is_date;  // By style.
  bool from_1904 = false;
};

// The path of the part that lists the sheets, or empty if the archive has none.
std::string PathOfWorkbook(const Archive& archive);

// A number in an attribute, or 0.
size_t ToIndex(std::string_view text);

// Decodes escapes such as _x000D_, which stand for UTF-16 units that XML cannot hold.
std::string Unescaped(std::string_view text);

}  // namespace gingham
