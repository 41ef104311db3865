#include "files/order_lines.h"

#include <algorithm>
#include <tuple>

#include "files/cells.h"
#include "files/columns.h"
#include "text/text.h"

namespace gingham {
namespace {

std::string_view LastPart(std::string_view path) { return path.substr(path.rfind('.') + 1); }

std::optional<size_t> RankByName(const JsonMember& member) {
  const auto rank_of = [](std::string_view name) -> std::optional<size_t> {
    const std::optional<size_t> rank = RankOf(name, Column::kItem, {{Column::kItem}, 1});
    return rank < kStandInRank ? rank : std::nullopt;
  };
  if (member.entry == 0) {
    const std::string_view last = LastPart(member.key);
    const std::optional<size_t> whole = member.key == "id" ? std::nullopt : rank_of(member.key);
    return last != "id" && rank_of(last) ? rank_of(last) : whole;
  }
  // In "product_ids": [7, 9] and "items": [{"id": 7}], only the array's name says what they are.
  std::string_view singular = LastPart(member.array());
  if (singular.ends_with('s')) singular.remove_suffix(1);
  if (member.key.size() == member.array_length) return rank_of(singular);
  const std::string_view own = std::string_view(member.key).substr(member.array_length + 1);
  return Simplified(own) != "id" || rank_of(singular) ? rank_of(own) : std::nullopt;
}

}  // namespace

std::string OrderLines::Beside(const std::string& key) const {
  if (key.size() == array.size()) return key;
  return array.substr(0, array.size() - LastPart(array).size()) + key.substr(array.size() + 1);
}

std::optional<size_t> OrderLinesFinder::RankAsItem(const JsonMember& member) {
  const auto [entry, is_new] = ranks_.try_emplace({member.key, member.array_length});
  if (!is_new) return entry->second;
  if (flag_.empty()) return entry->second = RankByName(member);
  const auto is_flagged = [&](const std::string& key) { return ToLower(key) == ToLower(flag_); };
  if (is_flagged(member.key)) {
    entry->second = 0;
  } else if (member.entry > 0 &&
             is_flagged(OrderLines{std::string(member.array())}.Beside(member.key))) {
    entry->second = 1;
  }
  return entry->second;
}

void OrderLinesFinder::Add(std::span<const JsonMember> members) {
  size_t own_rank = SIZE_MAX;
  for (const JsonMember& member : members) {
    if (member.entry == 0 && !member.text.empty() && member.text != kArrayCell)
      own_rank = std::min(own_rank, RankAsItem(member).value_or(SIZE_MAX));
  }
  for (const JsonMember& member : members) {
    const std::optional<size_t> rank =
        member.entry > 0 && !member.text.empty() ? RankAsItem(member) : std::nullopt;
    if (!rank) continue;
    Candidate& candidate =
        candidates_.try_emplace(member.key, Candidate{std::string(member.array()), *rank})
            .first->second;
    ++candidate.entries;
    candidate.is_outranked |= own_rank <= *rank;
  }
}

std::optional<OrderLines> OrderLinesFinder::Best() const {
  const auto best = std::ranges::min_element(candidates_, {}, [](const auto& entry) {
    return std::tuple(entry.second.rank, SIZE_MAX - entry.second.entries);
  });
  if (best == candidates_.end() || best->second.is_outranked) return std::nullopt;
  return OrderLines{best->second.array, best->first};
}

}  // namespace gingham
