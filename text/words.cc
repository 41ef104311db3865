#include "text/words.h"

#include <algorithm>
#include <cctype>

#include "text/text.h"

namespace gingham {
namespace {

bool IsLetterOrDigit(unsigned char byte) { return byte >= 0x80 || std::isalnum(byte) != 0; }

bool IsKeyWord(const std::string& word) {
  // English, and the articles that other languages' titles start with.
  constexpr std::string_view kEmptyWords =
      " about all and are but can for from has have how into its not one our out that the this two"
      " was what when who why will with you your aka das del der des die dos ein las les los para"
      " por que uma una une von ";
  constexpr size_t kShortest = 3;
  constexpr size_t kLongest = 40;
  return word.size() >= kShortest && word.size() <= kLongest &&
         word.find_first_of("0123456789") == std::string::npos &&
         kEmptyWords.find(" " + word + " ") == std::string_view::npos;
}

}  // namespace

std::vector<std::string> KeyWords(std::string_view title) {
  const std::string text = Folded(title);
  std::vector<std::string> words;
  std::string last;
  for (auto first = text.begin(); first != text.end();) {
    const auto end = std::find_if_not(first, text.end(), IsLetterOrDigit);
    std::string word(first, end);
    if (!IsKeyWord(word)) word.clear();
    if (!word.empty()) words.push_back(word);
    if (!word.empty() && !last.empty()) words.push_back(last.append(" ").append(word));
    first = std::find_if(end, text.end(), IsLetterOrDigit);
    const bool adjoins = std::all_of(end, first, [](char c) { return c == ' ' || c == '-'; });
    last = adjoins ? word : "";
  }
  std::ranges::sort(words);
  words.erase(std::ranges::unique(words).begin(), words.end());
  return words;
}

}  // namespace gingham
