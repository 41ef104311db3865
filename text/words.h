#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// The words of a title that may say what it is about, and each two that stand side by side, joined
// by a space. They are Folded, sorted, and there once each. Numbers, very short words, and words
// such as "the" and "with" are left out.
std::vector<std::string> KeyWords(std::string_view title);

}  // namespace gingham
