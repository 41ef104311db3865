#include "storage/write/retention.h"

#include "core/base/monitor.h"
#include "core/base/sleep.h"
#include "storage/clock.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;
using std::chrono::milliseconds;

// Such as "6 minutes", which nobody takes for months.
std::string InWords(milliseconds period) {
  const std::array<std::pair<milliseconds, std::string_view>, 5> units = {
      {{24h, "day"}, {1h, "hour"}, {1min, "minute"}, {1s, "second"}, {1ms, "millisecond"}}};
  const auto [unit, name] =
      *std::ranges::find_if(units, [=](const auto& each) { return period % each.first == 0ms; });
  return fmt::format("{} {}{}", period / unit, name, period == unit ? "" : "s");
}

}  // namespace

Retention::Retention(const RowStore& rows, Committer& committer, StoreOptions options)
    : rows_(rows), committer_(committer), options_(std::move(options)) {
  if (options_.keep_for == 0ms || options_.read_only) return;
  LogInfo("ratings and events are deleted once they are {} old", InWords(options_.keep_for));
  thread_ = std::jthread([this](const std::stop_token& stop) { KeepExpiring(stop); });
}

void Retention::KeepExpiring(const std::stop_token& stop) const {
  const auto pause = std::clamp<milliseconds>(options_.keep_for / 20, 100ms, 1h);
  do {
    try {
      ExpireOnce(stop);
    } catch (const std::exception& error) {
      if (options_.on_error && !stop.stop_requested()) options_.on_error(error.what());
    }
  } while (SleepFor(pause, stop));
}

void Retention::ExpireOnce(const std::stop_token& stop) const {
  const Expired expired = Find(NowMs() - options_.keep_for.count(), stop);
  if (expired.count == 0) return;
  if (2 * expired.count > expired.total) {
    const milliseconds wait =
        std::min(std::max<milliseconds>(options_.keep_for, 30s), options_.longest_expiry_wait);
    if (options_.on_error) {
      options_.on_error(
          fmt::format("--keep-for is {}, so {} of the store's {} ratings and events, those from "
                      "before {}, will "
                      "be deleted in {}; to keep them, stop the server now",
                      InWords(options_.keep_for), expired.count, expired.total,
                      FormatTime(expired.before_ms), InWords(wait)));
    }
    if (!SleepFor(wait, stop)) return;
  }
  const uint64_t deleted = Delete(expired, stop);
  LogInfo("expired {} ratings and events from before {}", deleted, FormatTime(expired.before_ms));
}

Retention::Expired Retention::Find(int64_t before_ms, const std::stop_token& stop) const {
  // Views are renewed often, because each one keeps old data from being freed.
  constexpr uint32_t kUsersPerView = 4096;
  constexpr size_t kCellsPerWrite = 50'000;
  const Monitor monitor(stop, nullptr);
  Expired expired{before_ms};
  size_t cells = kCellsPerWrite;  // In the last group.
  const auto check = [&](uint32_t user, const Row& row) {
    monitor.Check();
    const auto count = std::ranges::count_if(
        row, [&](const Cell& cell) { return cell.update.time_ms < before_ms; });
    expired.count += count;
    expired.total += row.size();
    if (count == 0) return;
    if (cells >= kCellsPerWrite) expired.users.emplace_back(), cells = 0;
    expired.users.back().push_back(user);
    cells += row.size();
  };
  const uint32_t end = rows_.Latest().numbers(Side::kUsers);
  for (uint32_t first = 0; first < end; first += kUsersPerView)
    rows_.Latest().ForEachRow(Side::kUsers, first, std::min(end, first + kUsersPerView), check);
  return expired;
}

// The committer rereads only these users' rows, so other writes are held up only briefly.
uint64_t Retention::Delete(const Expired& expired, const std::stop_token& stop) const {
  uint64_t deleted = 0;
  for (const std::vector<uint32_t>& users : expired.users) {
    if (!stop.stop_requested())
      deleted += committer_.Submit({expired.before_ms, users}).get().changes;
  }
  return deleted;
}

}  // namespace gingham
