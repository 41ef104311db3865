#pragma once

#include <memory>

#include "core/descriptions/description_index.h"

namespace gingham {

// A catalogue's descriptions, by the rows of one fit or one list. It borrows the index.
struct Descriptions {
  bool Read(uint32_t row, WeightedDescription& weighted) const {
    return index.Read(number_of(row), weighted);
  }

  // As DescriptionIndex::Search, with rows.
  std::vector<Ranked> Search(std::span<const Ranked> query, size_t budget) const;

  // The eligible items that are most like this one, best first, each with its Likeness.
  std::vector<Ranked> MostLike(const WeightedDescription& own, size_t count,
                               const Eligible& eligible) const;

  const DescriptionIndex& index;
  std::function<uint32_t(uint32_t row)> number_of;  // In the store, or kNoPlace.
  std::function<uint32_t(uint32_t number)> row_of;
  std::function<bool(uint32_t number)> may_find;  // A quick first filter, for searches.
};

// The descriptions of a fit's items. They are the store's own, so a record that changes during the
// fit changes here too.
class FitDescriptions {
 public:
  FitDescriptions() = default;
  // `numbers` has each row's number in the store, or kNoPlace.
  FitDescriptions(std::shared_ptr<const DescriptionIndex> index, std::vector<uint32_t> numbers);

  // It borrows this. Unset if none of the items has a description.
  std::optional<Descriptions> ByRow() const;
  // By row, or empty in the same case. See DescriptionIndex::DigestOf.
  const std::vector<uint32_t>& digests() const { return digests_; }

 private:
  std::shared_ptr<const DescriptionIndex> index_;
  std::vector<uint32_t> numbers_;
  std::vector<uint32_t> rows_;
  std::vector<uint32_t> digests_;
};

}  // namespace gingham
