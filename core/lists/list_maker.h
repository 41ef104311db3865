#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/lists/source.h"

namespace gingham {

// The first steps of one list: sources offer candidates, each candidate gets features, and the
// ranker scores them. A score does not depend on the other candidates. It borrows the context.
class ListMaker {
 public:
  explicit ListMaker(const ListContext& context);

  // In rising order. There are `count` or more, if the model has that many eligible items.
  std::vector<uint32_t> Candidates(size_t count, const Eligible& eligible) const;

  // A row for each item.
  Dense Features(std::span<const uint32_t> items) const;

  // Positive, and higher is better. An item with no ratings scores as others with its tags do.
  std::vector<double> Scores(std::span<const uint32_t> items) const;

  // The best `count` of the candidates.
  std::vector<uint32_t> Best(size_t count, const Eligible& eligible) const;

  // For each item, the reason of the source that does most to lift it above `others`.
  std::vector<Reason> Reasons(std::span<const uint32_t> items,
                              std::span<const uint32_t> others) const;

 private:
  struct Part {
    std::unique_ptr<ListSource> source;
    size_t first = 0;  // Of its features.
    size_t count = 0;
  };

  const Ranker& ranker() const;
  std::vector<double> OwnScores(std::span<const uint32_t> items) const;
  double StandInScore(std::span<const uint32_t> tags) const;

  const ListContext& context_;
  std::vector<Part> sources_;
};

// The places of the `count` highest scores, highest first, with ties going to the lower place.
template <typename Score>
std::vector<uint32_t> HighestPlaces(std::span<const Score> scores, size_t count) {
  std::vector<uint32_t> places(scores.size());
  for (uint32_t place = 0; place < places.size(); ++place) places[place] = place;
  count = std::min(count, places.size());
  std::partial_sort(places.data(), places.data() + count, places.data() + places.size(),
                    [&](uint32_t a, uint32_t b) {
                      return scores[a] > scores[b] || (scores[a] == scores[b] && a < b);
                    });
  places.resize(count);
  return places;
}

}  // namespace gingham
