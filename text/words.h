#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// A run of letters and digits, Folded. In scripts that do not put spaces between words, such as
// Chinese, Japanese and Thai, it is one character, and it takes two to say much.
struct Word {
  std::string text;
  bool is_character = false;
  bool adjoins = false;  // Whether only spaces or hyphens part it from the word before.
};

// Those of UTF-8 text, in order.
std::vector<Word> Words(std::string_view text);

// Two words that stand side by side, as one text.
std::string PairOf(const Word& first, const Word& second);

// The words of a title that may say what it is about, and their pairs. They are sorted, and there
// once each. Numbers, very short words, and words such as "the" and "with" are left out.
std::vector<std::string> KeyWords(std::string_view title);

}  // namespace gingham
