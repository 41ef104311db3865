#include "storage/write/retention.h"

#include "core/base/monitor.h"
#include "core/base/sleep.h"
#include "storage/clock.h"

namespace gingham {

Retention::Retention(const RowStore& rows, Committer& committer, const StoreOptions& options)
    : rows_(rows), committer_(committer) {
  if (options.keep_for.count() == 0 || options.read_only) return;
  thread_ = std::jthread([this, options](const std::stop_token& stop) {
    using std::chrono::milliseconds;
    const auto pause =
        std::clamp<milliseconds>(options.keep_for / 20, milliseconds(100), std::chrono::hours(1));
    do {
      try {
        Expire(NowMs() - options.keep_for.count(), stop);
      } catch (const std::exception& error) {
        if (options.on_error && !stop.stop_requested()) options.on_error(error.what());
      }
    } while (SleepFor(pause, stop));
  });
}

// Finds the users with expired data on the calling thread. The committer then rereads only their
// rows, so other writes are held up only briefly.
void Retention::Expire(int64_t before_ms, const std::stop_token& stop) const {
  // Views are renewed often, because each one keeps old data from being freed.
  constexpr uint32_t kUsersPerView = 4096;
  constexpr size_t kCellsPerWrite = 50'000;
  const Monitor monitor(stop, nullptr);
  std::vector<uint32_t> users;
  size_t cells = 0;
  const auto commit = [&] {
    if (std::exchange(cells, 0) > 0) committer_.Submit({before_ms, std::exchange(users, {})}).get();
  };
  const auto check = [&](uint32_t user, const Row& row) {
    monitor.Check();
    if (std::ranges::none_of(row,
                             [&](const Cell& cell) { return cell.update.time_ms < before_ms; }))
      return;
    users.push_back(user);
    cells += row.size();
    if (cells >= kCellsPerWrite) commit();
  };
  const uint32_t end = rows_.Latest().numbers(Side::kUsers);
  for (uint32_t first = 0; first < end; first += kUsersPerView)
    rows_.Latest().ForEachRow(Side::kUsers, first, std::min(end, first + kUsersPerView), check);
  commit();
}

}  // namespace gingham
