#include "storage/item_description.h"

#include <absl/container/flat_hash_set.h>

#include "core/base/random.h"
#include "text/words.h"

namespace gingham {
namespace {

// These bound the time that a list spends on one item. Most pairs are one item's alone, and so take
// far more memory than words do.
constexpr size_t kMostPairs = 12;
constexpr size_t kMostOfText = 256;

}  // namespace

Description DescriptionOf(const Item& item) {
  Description description{.vector = item.vector};
  absl::flat_hash_set<uint64_t> seen;
  const auto add = [&](uint64_t hash, std::vector<uint64_t>& terms) {
    if (seen.insert(hash).second) terms.push_back(hash);
  };
  const auto add_words = [&](std::string_view text, size_t pairs, size_t most, auto& terms) {
    const std::vector<Word> words = Words(text);
    for (size_t i = 0, before = seen.size(); i < words.size() && seen.size() - before < most; ++i) {
      add(HashBytes(words[i].text), terms);
      if (!words[i].adjoins) continue;
      const bool is_one_word = words[i].is_character && words[i - 1].is_character;
      if (is_one_word || i <= pairs)
        add(HashBytes(PairOf(words[i - 1], words[i])), is_one_word ? terms : description.details);
    }
  };
  for (const std::string& tag : item.tags) add(Mix(HashBytes(tag)), description.headline);
  add_words(item.title, kMostPairs, SIZE_MAX, description.headline);
  add_words(item.text, 0, kMostOfText, description.details);
  return description;
}

}  // namespace gingham
