#include "service/cli/import_steps.h"

#include <atomic>
#include <future>

#include "core/base/error.h"
#include "service/cli/fetch_records.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {

uint64_t SendMerges(const Client& client, std::span<const MergeUsers> merges) {
  constexpr size_t kAtOnce = 16;  // Calls that arrive together share a sync of the disk.
  std::atomic<size_t> next = 0;
  std::atomic<size_t> refused = 0;
  std::atomic<size_t> example = 0;
  const auto send = [&] {
    for (size_t i = next++; i < merges.size(); i = next++) {
      try {
        v1::MergeUsersRequest request;
        request.set_old_user(merges[i].old_user);
        request.set_new_user(merges[i].new_user);
        client.Call(&Client::Ratings::MergeUsers, request);
      } catch (const Error& error) {
        if (error.code() != ErrorCode::kInvalidArgument) throw;
        ++refused, example = i;
      }
    }
  };
  std::vector<std::future<void>> senders(std::min(kAtOnce, merges.size()));
  for (std::future<void>& sender : senders) sender = std::async(std::launch::async, send);
  for (std::future<void>& sender : senders) sender.get();
  if (refused > 0) {
    LogWarning(
        "{} of the anonymous ids, such as {}, had been merged into other users, and stay theirs",
        refused.load(), Quote(merges[example].old_user));
  }
  return merges.size() - refused;
}

void RecordCheck::WarnIfUnmatched(const Client& client) const {
  std::vector<std::string> unmatched;
  FetchItems(client, std::vector(items_.begin(), items_.end()),
             [&](const v1::GetItemsResponse& part) {
               for (v1::Item item : part.items()) {
                 std::string id = std::exchange(*item.mutable_id(), {});
                 if (item.ByteSizeLong() == 0) unmatched.push_back(std::move(id));
               }
             });
  if (2 * unmatched.size() <= items_.size()) return;
  LogWarning(
      "{} of the first {} items, such as {}, match no record in the store; do the two files use "
      "the same ids? See --item-column",
      unmatched.size(), items_.size(), Quote(unmatched[0]));
}

}  // namespace gingham
