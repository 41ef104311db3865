#include "tests/support/engine_fixture.h"

#include "service/engine/limits.h"

namespace gingham {

EngineFixture::EngineFixture() {
  options_.store.create = true;
  options_.backup_folder = folder_ / "backups";
  Reopen();
}

void EngineFixture::Reopen() {
  engine_.reset();
  engine_ = std::make_unique<Engine>(folder_ / "store", options_);
}

void EngineFixture::Put(std::span<const Rating> ratings) {
  for (size_t first = 0; first < ratings.size(); first += kLargestBatch) {
    const std::span<const Rating> batch =
        ratings.subspan(first, std::min(kLargestBatch, ratings.size() - first));
    Apply(PutRatings{{batch.begin(), batch.end()}});
  }
}

void EngineFixture::Record(std::span<const Event> events) {
  for (size_t first = 0; first < events.size(); first += kLargestBatch) {
    const auto batch = events.subspan(first, std::min(kLargestBatch, events.size() - first));
    Apply(RecordEvents{{batch.begin(), batch.end()}});
  }
}

RunResult EngineFixture::Recompute(const FitOptions& options) {
  return engine_->StartRun(options)->Get();
}

void EngineFixture::Train() {
  Put(ListOf(planted_.ratings));
  Recompute();
}

std::vector<std::string> EngineFixture::Recommended(const ListQuery& query) {
  std::vector<std::string> items;
  for (const Scored& entry : engine_->Ask().Recommend(query).entries) items.push_back(entry.id);
  return items;
}

std::vector<Membership> EngineFixture::AllMembers(Side side) {
  return engine_->Ask().Members(side, std::nullopt, {kLargestPage}).entries;
}

std::vector<Rating> EngineFixture::RatingsLike(Side side, uint32_t row, const std::string& id,
                                               size_t count) const {
  const std::vector<uint32_t>& others = planted_.truth[Other(side)].labels;
  std::vector<Rating> ratings;
  for (const uint32_t other : Random(HashBytes(id)).Sample(others.size(), count)) {
    const BySide<uint32_t> block = Oriented(side, planted_.truth[side].labels[row], others[other]);
    ratings.push_back(
        {Oriented(side, id, IdOf(Other(side), other)), planted_.blocks[block.users][block.items]});
  }
  return ratings;
}

}  // namespace gingham
