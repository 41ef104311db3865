#include "service/engine/lookups/item_lookups.h"

#include <absl/strings/str_split.h>

#include "core/base/error.h"
#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"
#include "storage/user_tags.h"
#include "text/text.h"

namespace gingham {
namespace {

// 2 if the title has the whole word, 1 if one of its words starts so, and 0 if it is inside one.
std::optional<int> BestMatch(const std::string& title, const std::string& word) {
  const auto is_letter = [&](size_t at) {
    const auto byte = static_cast<unsigned char>(at < title.size() ? title[at] : ' ');
    return byte >= 0x80 || std::isalnum(byte) != 0;
  };
  std::optional<int> best;
  for (size_t at = title.find(word); at != std::string::npos; at = title.find(word, at + 1)) {
    const bool starts = at == 0 || !is_letter(at - 1);
    best = std::max(best.value_or(0), starts ? (is_letter(at + word.size()) ? 1 : 2) : 0);
  }
  return best;
}

// In a reply.
size_t MostBytesOf(const Item& item) {
  size_t bytes =
      48 + item.id.size() + item.title.size() + item.text.size() + 4 * item.vector.size();
  for (const std::string& tag : item.tags) bytes += 2 + tag.size();
  for (const auto& [name, value] : item.numbers) bytes += 13 + name.size();
  return bytes;
}

}  // namespace

std::vector<std::string> GetTitles(const Catalog& catalog, std::span<const std::string> ids) {
  CheckIds(ids, "items", kMostTitlesRead);
  std::vector<std::string> titles;
  titles.reserve(ids.size());
  for (const std::string& id : ids) titles.push_back(catalog.TitleOf(id));
  return titles;
}

std::vector<Item> GetItems(const Catalog& catalog, std::span<const std::string> ids) {
  CheckIds(ids, "items", kMostItemsRead);
  std::vector<Item> items;
  items.reserve(ids.size());
  size_t bytes = 0;
  for (const std::string& id : ids) {
    bytes += MostBytesOf(items.emplace_back(catalog.Get(id).value_or(Item{id})));
    if (bytes <= kLargestReply) continue;
    Fail(ErrorCode::kInvalidArgument,
         "items has {} entries, whose texts and vectors do not fit in one reply; ask for {} at a "
         "time",
         ids.size(), kLargestItemsInReply);
  }
  return items;
}

std::vector<User> GetUsers(const Store& store, std::span<const std::string> ids) {
  CheckIds(ids, "users", kMostItemsRead);
  std::vector<User> users;
  users.reserve(ids.size());
  for (const std::string& id : ids) {
    User& user = users.emplace_back(id);
    if (const std::optional<uint32_t> number = store.FindUser(id))
      user.tags = store.user_tags().TagsOf(*number);
  }
  return users;
}

std::vector<Item> SearchItems(const Store& store, const LiveModel* live, const std::string& text,
                              int64_t count, const std::function<void()>& check_wanted) {
  const size_t length = CheckedLength(count, "count", kUsualCount, kMostItemsRead);
  if (const auto problem = ProblemWithTitle(text))
    Fail(ErrorCode::kInvalidArgument, "text {}", *problem);
  const std::string phrase(Trim(Folded(text)));
  const std::vector<std::string> words =
      absl::StrSplit(phrase, absl::ByAnyChar(" \t,:"), absl::SkipEmpty());
  if (words.empty()) Fail(ErrorCode::kInvalidArgument, "text has no words to search for");
  const auto score = [&](std::string_view given) -> std::optional<double> {
    check_wanted();
    const std::string title = Folded(given);
    double total = 0;
    for (const std::string& word : words) {
      const std::optional<int> match = BestMatch(title, word);
      if (!match) return std::nullopt;
      total += 2 * *match;
    }
    // Among equal matches, a title that is the phrase comes first, and then one that has it. The
    // most rated follow, and the shortest title breaks a tie.
    total += title == phrase || title.starts_with(phrase + " (") ? 1 : 0;
    return total + (title.find(phrase) != std::string::npos ? 1 : 0) +
           1e-6 / static_cast<double>(title.size() + 1);
  };
  const Catalog& catalog = store.catalog();
  std::vector<std::pair<double, std::string>> found;
  for (auto [number, value] : catalog.ScoreTitles(score)) {
    if (const auto row = live != nullptr ? live->RowOf(Side::kItems, number) : std::nullopt)
      value += std::log1p(live->model().predictor.degrees.items[*row]) / 25;
    if (std::string id = store.dictionary(Side::kItems).IdOf(number); !id.empty())
      found.emplace_back(-value, std::move(id));
  }
  std::vector<std::string> ids(std::min(length, found.size()));
  std::ranges::partial_sort(found, found.begin() + std::ssize(ids));
  for (size_t i = 0; i < ids.size(); ++i) ids[i] = std::move(found[i].second);
  if (!ProblemWithId(text) && catalog.GetBrief(text) && std::ranges::find(ids, text) == ids.end()) {
    ids.insert(ids.begin(), text);
    ids.resize(std::min(length, ids.size()));
  }
  std::vector<Item> items;
  items.reserve(ids.size());
  for (const std::string& id : ids) items.push_back(catalog.GetBrief(id).value_or(Item{id}));
  return items;
}

}  // namespace gingham
