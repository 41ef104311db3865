#include "service/engine/live/live_tags.h"

#include "core/model/ratings.h"

namespace gingham {

std::optional<absl::flat_hash_set<uint32_t>> LiveTags::CatchUp() {
  const std::optional<std::vector<uint32_t>> changed =
      stored_.ChangedSince(std::exchange(changes_, stored_.changes()));
  if (!changed || held_ > most_) by_user_.clear(), held_ = 0;
  if (!changed) return std::nullopt;
  for (const uint32_t user : *changed) by_user_.erase(user);
  return absl::flat_hash_set<uint32_t>(changed->begin(), changed->end());
}

const std::vector<uint64_t>* LiveTags::Of(uint32_t user, uint64_t context) {
  if (stored_.empty()) return nullptr;
  auto& own = by_user_[user];
  if (const auto found = own.find(context); found != own.end()) return &found->second;
  std::vector<uint64_t> tags =
      TagsOfOccasion(HashIds(stored_.TagsOf(user)), HashIds(stored_.ContextOf(user, context)));
  ++held_;
  return &(own[context] = std::move(tags));
}

}  // namespace gingham
