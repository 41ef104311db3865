#include "text/words.h"

#include <utf8cpp/utf8.h>

#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "text/text.h"

namespace gingham {
namespace {

bool IsLetterOrDigit(uint32_t c) {
  if (c < 0x80) return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9');
  const utf8proc_category_t category = utf8proc_category(static_cast<utf8proc_int32_t>(c));
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
}

// Korean has spaces, but joins particles to its words, so it is among these too.
bool HasNoSpaces(uint32_t c) {
  constexpr std::array<std::pair<uint32_t, uint32_t>, 6> kBlocks = {{
      {0x0E00, 0x109F},    // Thai, Lao, Tibetan and Myanmar.
      {0x1780, 0x17FF},    // Khmer.
      {0x2E80, 0xA4CF},    // Han, kana, Bopomofo and Yi.
      {0xAC00, 0xD7FF},    // Hangul.
      {0xF900, 0xFAFF},    // More Han, as is the next.
      {0x20000, 0x3FFFF},  //
  }};
  return c >= kBlocks[0].first && std::ranges::any_of(kBlocks, [=](const auto& block) {
           return c >= block.first && c <= block.second;
         });
}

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

std::vector<Word> Words(std::string_view text) {
  const std::string folded = Folded(text);
  std::vector<Word> words;
  bool in_word = false;
  bool adjoins = false;
  for (auto next = folded.begin(); next != folded.end();) {
    const auto first = next;
    const uint32_t c = utf8::unchecked::next(next);
    if (!IsLetterOrDigit(c)) {
      in_word = false;
      adjoins = adjoins && (c == ' ' || c == '-');
      continue;
    }
    const bool alone = HasNoSpaces(c);
    if (!in_word || alone) words.push_back({"", alone, adjoins});
    for (auto byte = first; byte != next; ++byte) words.back().text += *byte;
    in_word = !alone;
    adjoins = true;
  }
  return words;
}

std::string PairOf(const Word& first, const Word& second) {
  return first.text + (first.is_character && second.is_character ? "" : " ") + second.text;
}

std::vector<std::string> KeyWords(std::string_view title) {
  std::vector<std::string> words;
  const Word* last = nullptr;
  const std::vector<Word> all = Words(title);
  for (const Word& word : all) {
    const bool is_key = word.is_character || IsKeyWord(word.text);
    if (is_key && !word.is_character) words.push_back(word.text);
    if (is_key && word.adjoins && last != nullptr && last->is_character == word.is_character)
      words.push_back(PairOf(*last, word));
    last = is_key ? &word : nullptr;
  }
  std::ranges::sort(words);
  words.erase(std::ranges::unique(words).begin(), words.end());
  return words;
}

}  // namespace gingham
