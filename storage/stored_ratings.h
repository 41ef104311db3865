#pragma once

#include "core/base/monitor.h"
#include "core/model/rating_reader.h"
#include "storage/store.h"

namespace gingham {

// The ratings and events of one view, for a fit to read. Members that are deleted before it has
// read their ids are left out. The store must outlive it.
class StoredRatings final : public RatingReader {
 public:
  // Learns what each kind of event is worth, apart from those given.
  StoredRatings(const Store& store, View view, std::span<const EventKind> given, Monitor& monitor);

  // Goes on with the weights that an earlier fit learned.
  StoredRatings(const Store& store, View view, EventWeights weights);

  const std::vector<std::string>& ids(Side side) const override { return ids_[side]; }
  const std::vector<uint64_t>& hashes(Side side) const override { return hashes_[side]; }
  void Read(Side side, size_t part, const Wanted& wanted, const Visit& visit) const override;
  std::optional<std::vector<bool>> UsersChangedSince(uint64_t sequence) const override;
  void ReadChanges(uint64_t sequence, size_t part, const Wanted& wanted,
                   const VisitChange& visit) const override;
  bool has_impressions() const override;
  void ReadShowings(size_t part, const Wanted& wanted, const VisitShowings& visit) const override;
  void Keep(Side side, std::span<const uint32_t> rows) override;
  const EventWeights& event_weights() const override { return weights_; }
  std::vector<std::vector<uint64_t>> TagsOf(std::span<const std::string> items) const override;
  FitDescriptions DescriptionsOf(std::span<const std::string> items) const override;
  bool has_user_tags() const override;
  TagsByUser ReadUserTags(size_t part) const override;
  bool HasComeBack(Side side, uint32_t row, uint32_t ids_seen) const override;

 private:
  // The numbers in the store at which it begins and ends.
  std::pair<uint32_t, uint32_t> BoundsOf(Side side, size_t part) const;
  // Calls visit(number, cells) for each wanted member of one part.
  void ForEachRow(Side side, size_t part, const Wanted& wanted,
                  const std::function<void(uint32_t, const Row&)>& visit) const;
  // Of a member of `side`, with the others by their rows.
  void Decode(Side side, const Row& cells, std::vector<Interaction>& interactions) const;
  EventWeights WeighEvents(std::span<const EventKind> given, Monitor& monitor) const;

  const Store& store_;
  View view_;
  std::vector<std::string> kinds_;
  EventWeights weights_;
  EventRule rule_;
  BySide<std::vector<std::string>> ids_;
  BySide<std::vector<uint64_t>> hashes_;
  BySide<std::vector<uint32_t>> rows_;  // By number in the store's dictionary, or kNoPlace.
};

}  // namespace gingham
