#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/lists/pipeline.h"
#include "service/engine/lists/list_feedback.h"
#include "service/engine/lists/list_rules.h"
#include "service/engine/lists/scenario_options.h"

namespace gingham {

// Runs a list's pipeline for one query. It supplies the filter and the rules, and turns the result
// into ids, reasons, records and a page token. It borrows its arguments.
class ListBuilder {
 public:
  // `live` is null if there is no model. `listing` names what is listed, for the page token.
  // With `explores`, it does so unasked in a store with recent impressions. check_wanted() throws
  // if nobody waits for the list. Throws kInvalidArgument if the query is bad.
  ListBuilder(const Store& store, const LiveModel* live, RatingCounts& rating_counts,
              const ListQuery& query, std::string_view listing, bool explores,
              std::function<void()> check_wanted);

  const ListQuery& query() const { return query_; }  // As it is answered.
  ListFilter& filter() { return filter_; }
  ListFeedback& feedback() { return feedback_; }
  const ItemRows& items() const { return items_; }

  // Returns the tags of the query's context, and perhaps of its user's record. Call it once.
  std::span<const uint64_t> TagOccasion(bool with_record);
  // See ReasonNamer. It borrows the text.
  void set_relation(std::string_view relation) { relation_ = relation; }

  // The query's page. `context` is the pipeline's, or null if there is no model.
  RankedList Page(ListPipeline pipeline, const ListContext* context) const;

  // All of these items in order, with no filter. Those that are unknown score 0, and those that
  // the rules would leave out come last.
  RankedList Order(std::span<const std::string> ids, ListPipeline pipeline,
                   const ListContext* context) const;

  // The pipeline of every list while there is no model: the most liked items, and then those that
  // only have a record. With impressions, it goes by likes for each time shown.
  ListPipeline MostLiked() const;

 private:
  // One entry of a page.
  struct Placed {
    Selected selected;
    Arrangement::Place place;
  };

  using Make = std::function<RankedList(const ListPipeline&, const ListContext*)>;
  // Calls `make` with these two, or for a holdout with those of `trending`.
  RankedList WithPipeline(ListPipeline pipeline, const ListContext* context,
                          const Make& make) const;
  RankedList MakePage(const ListPipeline& pipeline, const ListContext* context) const;
  RankedList MakeOrder(std::span<const std::string> ids, const ListPipeline& pipeline,
                       const ListContext* context) const;
  // One more than the page, which tells whether another follows. It sets `rows` to the candidates,
  // none of which is among those `taken`.
  std::vector<Placed> Place(const ListPipeline& pipeline, Policy policy, const Layout& layout,
                            absl::flat_hash_set<uint32_t> taken, std::vector<uint32_t>& rows) const;
  // All that may be listed, if the query names them.
  std::optional<std::vector<uint32_t>> Named(const Eligible& eligible) const;
  std::vector<uint32_t> Gather(const ListPipeline& pipeline, size_t count,
                               const Eligible& eligible) const;
  Policy PolicyFor(size_t count, const ListContext* context) const;
  std::vector<Scored> EntriesOf(std::span<const Placed> page, const ListPipeline& pipeline,
                                std::span<const uint32_t> candidates) const;
  void AddIdAndRecords(RankedList& list) const;

  const Store& store_;
  const LiveModel* live_;
  SettledQuery query_;
  size_t count_;
  ListFilter filter_;
  ItemRows items_;
  ListRules rules_;
  ListFeedback feedback_;
  std::function<void()> check_wanted_;
  std::vector<std::string> tags_;
  std::vector<uint64_t> tag_hashes_;
  std::string_view relation_;
};

}  // namespace gingham
