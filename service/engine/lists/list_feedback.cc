#include "service/engine/lists/list_feedback.h"

#include "core/base/random.h"

namespace gingham {

ListFeedback::ListFeedback(const LiveModel* live, const Store& store, const ItemRows& items,
                           const ListFilter& filter, uint64_t seed, std::optional<double> asked)
    : live_(live),
      shown_(live != nullptr ? live->responses() : nullptr),
      store_(store),
      items_(items),
      filter_(filter) {
  uint64_t likes = 0;
  uint64_t impressions = 0;
  for (const RatingCounts::Popularity& item : items.popularity())
    likes += item.likes, impressions += item.impressions;
  if (impressions > 0)
    rate_without_model_ =
        static_cast<float>(likes + 1) / static_cast<float>(likes + impressions + 1);
  // The draws change with each showing, and are the same after a restart.
  seed = Mix(Mix(seed, filter.rated().newest.size()), likes + impressions);
  if (shown_ != nullptr) {
    shown_->CatchUp();
    quality_ = live->model().lists.responses.quality;
    spare_ = Dense(1, kResponseWidth);
    seed = Mix(Mix(seed, shown_->digest()), live->model().lists.responses.horizon_ms);
  }
  const bool has_impressions = shown_ != nullptr || impressions > 0;
  responses_.exploration = {asked.value_or(has_impressions ? Exploration::kUsual : 0), seed};
}

std::function<double(uint32_t, double)> ListFeedback::Draws() const {
  if (responses_.exploration.strength == 0) return {};
  return [this](uint32_t row, double shortfall) {
    return responses_.Draw(Describe(row), quality_, shortfall);
  };
}

const Responses* ListFeedback::PlaceUser(std::span<const uint32_t> liked) {
  if (shown_ == nullptr) return nullptr;
  responses_.item = [this](uint32_t row) { return Describe(row); };
  std::vector<Showing> showings = shown_->ShowingsOf(filter_.rated().newest);
  const int64_t now_ms = showings.empty() ? 0 : showings.back().time_ms;
  for (const uint32_t item : liked)
    showings.push_back(
        {.time_ms = now_ms, .chosen_ms = now_ms, .item = item, .way = Showing::kFound});
  shown_->Place(std::move(showings), responses_.user);
  responses_.pool = [this] { return Pool(); };
  return &responses_;
}

float ListFeedback::WorthWithoutModel(uint32_t row) const {
  const Evidence evidence = EvidenceWithoutModel(row);
  return rate_without_model_ > 0 ? rate_without_model_ * quality_.Mean(evidence) : evidence.chosen;
}

Evidence ListFeedback::EvidenceWithoutModel(uint32_t row) const {
  if (row >= items_.popularity().size()) return {};
  const auto [likes, impressions] = items_.popularity()[row];
  return {static_cast<float>(likes), rate_without_model_ * static_cast<float>(likes + impressions)};
}

Responses::Item ListFeedback::Describe(uint32_t row) const {
  const std::optional<uint32_t> number = items_.NumberOf(row);
  // An imported model's items may lack a number.
  Responses::Item item{number ? store_.dictionary(Side::kItems).HashOf(*number)
                              : HashBytes(items_.IdOf(row))};
  if (shown_ != nullptr && number) {
    item.clusters = shown_->ClustersOf(*number, filter_.selection().catalog(), spare_);
    item.evidence = shown_->EvidenceOf(*number);
  } else if (shown_ != nullptr) {
    item.clusters = live_->model().lists.responses.item_shares.data();
  } else if (live_ != nullptr) {
    item.evidence.found = items_.context().trends().Count(kAllLikes, row);
  } else {
    item.evidence = EvidenceWithoutModel(row);
  }
  return item;
}

// The leaders, the newest items that have no ratings, and some of all the rest, so that each item
// has a chance however large the catalogue is.
std::vector<uint32_t> ListFeedback::Pool() const {
  constexpr size_t kNewest = 50;
  constexpr size_t kRandom = 100;
  std::vector<uint32_t> pool = shown_->leaders();
  std::optional<uint32_t> newcomer = UINT32_MAX;
  for (size_t i = 0; i < kNewest && (newcomer = filter_.selection().PreviousNewcomer(*newcomer));
       ++i)
    pool.push_back(*newcomer);
  const uint32_t numbers = store_.dictionary(Side::kItems).size();
  Random random(responses_.exploration.seed);
  for (size_t i = 0; i < kRandom && numbers > 0 && responses_.exploration.strength > 0; ++i)
    pool.push_back(static_cast<uint32_t>(random.Below(numbers)));
  std::ranges::sort(pool);
  pool.erase(std::ranges::unique(pool).begin(), pool.end());
  for (uint32_t& item : pool) item = items_.RowOf(item);
  return pool;
}

}  // namespace gingham
