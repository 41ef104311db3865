#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "service/engine/lists/list_filter.h"
#include "storage/rating_counts.h"

namespace gingham {

// The steps that every list of items shares:
//
//   candidates -> filter -> scores -> variety -> page
//
// The kind of list supplies the candidates and the scores. It borrows its arguments.
class ListBuilder {
 public:
  struct Kind {
    // Eligible rows, in any order and perhaps repeated. A full list needs `count` of them.
    std::function<std::vector<uint32_t>(size_t count, const Eligible&)> candidates;
    std::function<std::vector<double>(std::span<const uint32_t> rows,
                                      std::span<const std::string> ids)>
        scores;
    // For the rows of the page, given all of the candidates.
    std::function<std::vector<Reason>(std::span<const uint32_t> page,
                                      std::span<const uint32_t> all)>
        reasons;
  };

  // `live` is null if there is no model. `listing` names what is listed, for the page token.
  // Throws kInvalidArgument if the query is bad.
  ListBuilder(const Store& store, const LiveModel* live, RatingCounts& rating_counts,
              const ListQuery& query, std::string_view listing);

  ListFilter& filter() { return filter_; }

  // These need a model.
  const ItemRows& items() const;
  RankedList Build(const Kind& kind) const;

  // The most rated items, and then those that only have a record, for when there is no model.
  RankedList MostRated() const;

  // Adds the entries' records, if the query asks for them. The two calls above do it themselves.
  void AddRecords(RankedList& list) const;

 private:
  struct Candidates {
    std::vector<uint32_t> rows;
    std::vector<std::string> ids;
  };

  Candidates Allowed() const;
  Candidates Gather(const Kind& kind) const;
  // The places of the page's entries, which it puts in `list` with the next token.
  std::vector<uint32_t> CutPage(std::span<const std::string> ids, std::span<const double> scores,
                                RankedList& list) const;

  const Store& store_;
  RatingCounts& rating_counts_;
  const ListQuery& query_;
  size_t count_;
  ListFilter filter_;
  std::optional<ItemRows> items_;
};

// The reason with its item's id. One that names an item deleted since is given as trending.
ListReason NamedReason(const ItemRows& items, const Reason& reason);

}  // namespace gingham
