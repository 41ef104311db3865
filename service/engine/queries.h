#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <span>

#include "service/engine/answers.h"
#include "service/engine/lookups/paging.h"
#include "storage/rating_counts.h"

namespace gingham {

class ListBuilder;
class LiveModel;
struct ListContext;
struct Ordering;

// Answers from one model, whatever is published meanwhile, and from the ratings acknowledged so
// far. Make one for each request; it must not outlive its engine. Calls check their arguments, and
// throw the codes that proto/gingham/v1/query_service.proto names.
class Queries {
 public:
  // `live` is null if there is no model yet.
  Queries(std::shared_ptr<const LiveModel> live, const Store& store, RatingCounts& rating_counts,
          std::function<bool()> abandoned = {})
      : live_(std::move(live)),
        store_(store),
        rating_counts_(rating_counts),
        abandoned_(std::move(abandoned)) {}

  uint64_t version() const;

  // In memberships.cc.
  std::vector<Membership> Memberships(Side side, std::span<const std::string> ids) const;
  std::vector<Membership> WithMixes(std::span<const std::string> users) const;
  Page<Membership> Members(Side side, std::optional<ClusterOrGroup> within,
                           const PageRequest& page) const;

  // In descriptions.cc.
  std::vector<ClusterInfo> Clusters(Side side, Tier tier = Tier::kClusters) const;
  std::vector<BlockInfo> Blocks(Tier tier = Tier::kClusters) const;

  // In predictions.cc.
  std::vector<Prediction> Predict(std::span<const BySide<std::string>> pairs, bool explain) const;

  // In recommendations.cc.
  RankedList Recommend(const ListQuery& query) const;
  RankedList Rank(const ListQuery& query, std::span<const std::string> items) const;
  RankedList Together(std::span<const std::string> items, const ListQuery& query) const;

  // In trending.cc.
  RankedList Trending(std::optional<ClusterOrGroup> within, const ListQuery& query) const;
  // A list in some other plain order, such as a baseline's. It needs a model.
  RankedList InOrder(const std::function<Ordering(const ListContext&)>& ordering,
                     const ListQuery& query) const;

  // In neighbours.cc. The last gives the users to show an item to.
  RankedList SimilarItems(const std::string& item, const ListQuery& query) const;
  RankedList SimilarUsers(const std::string& given, int64_t count) const;
  RankedList Audience(const std::string& item, int64_t count) const;

  // Throws kFailedPrecondition if there is no model yet.
  const LiveModel& live() const;

  // Throws kCancelled if the caller has gone. A loop that may take long calls it at each step.
  // Asking is slow, so it does so at most once a millisecond.
  void CheckWanted() const;

 private:
  // How many members each id has now, if it has any.
  std::map<uint64_t, uint64_t> Sizes(Side side, Tier tier) const;
  ListBuilder BuilderFor(const ListQuery& query, std::string_view listing,
                         bool explores = false) const;

  std::shared_ptr<const LiveModel> live_;
  const Store& store_;
  RatingCounts& rating_counts_;
  std::function<bool()> abandoned_;
  mutable std::chrono::steady_clock::time_point asked_;
};

// Names what a page token is for. A cluster's is its id alone, as in tokens that are in use.
inline std::string ListingOf(std::optional<ClusterOrGroup> within) {
  return (within && within->tier == Tier::kGroups ? "group " : "") +
         std::to_string(within ? within->id : 0);
}

BlockInfo BlockInfoOf(const Model& model, BySide<size_t> labels);

}  // namespace gingham
