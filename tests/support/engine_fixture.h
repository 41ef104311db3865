#pragma once

#include <memory>

#include "service/engine/engine.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

namespace gingham {

// An engine on a real store, with easy planted data at hand.
class EngineFixture : public testing::Test {
 protected:
  EngineFixture();

  void Reopen();
  Receipt Apply(Write write) { return engine_->Submit(std::move(write)).get(); }
  void Put(std::span<const Rating> ratings);
  void Record(std::span<const Event> events);
  RunResult Recompute(const FitOptions& options = {});

  // Stores the planted ratings and fits them.
  void Train();

  Membership MembershipOf(Side side, const std::string& id) {
    return engine_->Ask().Memberships(side, std::span(&id, 1))[0];
  }
  Prediction PredictionOf(const BySide<std::string>& pair) {
    return engine_->Ask().Predict(std::span(&pair, 1), true)[0];
  }
  std::vector<std::string> Recommended(const ListQuery& query);
  RankedList SimilarTo(Side side, const std::string& id, int64_t count) {
    const Queries queries = engine_->Ask();
    return side == Side::kUsers ? queries.SimilarUsers(id, count)
                                : queries.SimilarItems(id, {.count = count});
  }
  std::vector<Membership> AllMembers(Side side);

  // The ratings that member `id` would give, or get, if it were like the planted one at `row`.
  std::vector<Rating> RatingsLike(Side side, uint32_t row, const std::string& id,
                                  size_t count) const;

  TempDir folder_;
  Planted planted_ = Plant(EasyOptions());
  EngineOptions options_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace gingham
