#include "storage/user_tags.h"

#include "core/base/coding.h"
#include "core/base/random.h"
#include "storage/db/database.h"
#include "storage/rows/user_codec.h"

namespace gingham {
namespace {

constexpr size_t kChangesRemembered = 16'384;

// The number that ends `places` numbers before the key does.
uint64_t NumberFromEnd(std::string_view key, size_t places) {
  return NumberOfKey(key.substr(key.size() - (places + 1) * sizeof(uint64_t), sizeof(uint64_t)));
}

}  // namespace

uint64_t HashOfContext(std::span<const std::string> tags) {
  uint64_t hash = 0;
  for (const std::string& tag : tags) hash = std::max<uint64_t>(1, Mix(hash, HashBytes(tag)));
  return hash;
}

UserTags::UserTags(const Database& database)
    : database_(database),
      changes_(database.GetNumber(kUserChangesKey)),
      has_contexts_(database.GetNumber(kHasContextsKey) != 0) {}

std::optional<UserTags::Record> UserTags::RecordOf(uint32_t user) const {
  if (changes() == 0) return std::nullopt;
  const std::optional<std::string> bytes = database_.Get(Table::kMeta, UserRecordKey(user));
  return bytes ? std::optional(DecodeUserRecord(*bytes)) : std::nullopt;
}

std::vector<std::string> UserTags::TagsOf(uint32_t user) const {
  return RecordOf(user).value_or(Record()).tags;
}

std::vector<std::string> UserTags::ContextOf(uint32_t user, uint64_t hash) const {
  if (hash == 0) return {};
  return DecodeTags(database_.Get(Table::kMeta, ContextKey(user, hash)).value_or(""));
}

void UserTags::ForEach(uint32_t begin, uint32_t end, const Visit& visit) const {
  if (empty()) return;
  database_.Scan(Table::kMeta, UserRecordKey(begin), UserRecordKey(end),
                 [&](std::string_view key, std::string_view bytes) {
                   visit(NumberFromEnd(key, 0), 0, DecodeUserRecord(bytes).tags);
                 });
  database_.Scan(Table::kMeta, ContextKey(begin, 0), ContextKey(end, 0),
                 [&](std::string_view key, std::string_view bytes) {
                   visit(NumberFromEnd(key, 1), NumberFromEnd(key, 0), DecodeTags(bytes));
                 });
}

std::optional<std::vector<uint32_t>> UserTags::ChangedSince(uint64_t since) const {
  const std::lock_guard lock(mutex_);
  const uint64_t count = changes_ - since;
  if (count > changed_.size()) return std::nullopt;
  return std::vector(changed_.end() - static_cast<std::ptrdiff_t>(count), changed_.end());
}

void UserTags::Publish(std::span<const uint32_t> changed, bool adds_contexts) {
  if (adds_contexts) has_contexts_ = true;
  if (changed.empty()) return;
  const std::lock_guard lock(mutex_);
  changed_.insert(changed_.end(), changed.begin(), changed.end());
  while (changed_.size() > kChangesRemembered) changed_.pop_front();
  changes_ += changed.size();
}

}  // namespace gingham
