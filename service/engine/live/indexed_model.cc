#include "service/engine/live/indexed_model.h"

#include <algorithm>

#include "core/model/ratings.h"

namespace gingham {

IndexedModel::IndexedModel(Model model, const Store& store)
    : model_(std::move(model)), store_(store) {
  for (const Side side : kSides) {
    sizes_[side].resize(model_.rosters[side].clusters.size());
    for (const uint32_t label : model_.rosters[side].labels) ++sizes_[side][label];

    const Dictionary& dictionary = store.dictionary(side);
    const std::vector<std::string>& ids = model_.rosters[side].ids;
    std::vector<uint32_t>& rows = rows_[side];
    rows.assign(dictionary.size(), kNewRow);
    for (uint32_t row = 0; row < ids.size(); ++row) {
      const std::optional<uint32_t> number = dictionary.Find(ids[row]);
      if (number && *number < rows.size() && !HasComeBack(side, *number, ids[row]))
        rows[*number] = row;
    }
    numbers_[side].assign(ids.size(), kNewRow);
    for (uint32_t number = 0; number < rows.size(); ++number) {
      if (rows[number] != kNewRow) numbers_[side][rows[number]] = number;
      if (rows[number] == kNewRow && !dictionary.IdOf(number).empty())
        newcomers_[side].push_back(number);
    }
    for (uint32_t row = 0; row < ids.size(); ++row) {
      if (numbers_[side][row] == kNewRow) unnumbered_[side].push_back(row);
    }
  }
  trends_ = std::make_unique<const LiveTrends>(*this, store);
  if (!model_.lists.responses.empty())
    responses_ = std::make_unique<const LiveResponses>(*this, store);
}

std::shared_ptr<const EventRule> IndexedModel::event_rule() const {
  const auto kinds = store_.event_kinds();
  const std::lock_guard lock(rule_mutex_);
  if (!rule_ || rule_->kinds() < kinds->size()) {
    rule_ = std::make_shared<const EventRule>(*kinds, model_.summary.event_weights,
                                              model_.summary.options.event_weights);
  }
  return rule_;
}

std::optional<uint32_t> IndexedModel::RowOf(Side side, uint32_t number) const {
  if (number >= rows_[side].size()) {
    const std::string id = store_.dictionary(side).IdOf(number);
    return HasComeBack(side, number, id) ? std::nullopt : FindRow(model_.rosters[side].ids, id);
  }
  if (rows_[side][number] == kNewRow) return std::nullopt;
  return rows_[side][number];
}

bool IndexedModel::HasComeBack(Side side, uint32_t number, std::string_view id) const {
  return number >= model_.summary.ids_seen[side] && store_.dictionary(side).WasErased(id);
}

std::optional<uint32_t> IndexedModel::NumberOf(Side side, uint32_t row) const {
  if (numbers_[side][row] != kNewRow) return numbers_[side][row];
  return store_.dictionary(side).Find(model_.rosters[side].ids[row]);
}

std::optional<uint32_t> IndexedModel::NextNewcomer(Side side, uint32_t first) const {
  const auto found = std::ranges::lower_bound(newcomers_[side], first);
  if (found != newcomers_[side].end()) return *found;
  const uint32_t end = store_.dictionary(side).size();
  for (auto number = std::max<uint32_t>(first, rows_[side].size()); number < end; ++number) {
    if (!RowOf(side, number)) return number;
  }
  return std::nullopt;
}

std::optional<uint32_t> IndexedModel::PreviousNewcomer(Side side, uint32_t end) const {
  for (end = std::min(end, store_.dictionary(side).size()); end > rows_[side].size();) {
    if (!RowOf(side, --end)) return end;
  }
  const auto found = std::ranges::lower_bound(newcomers_[side], end);
  if (found == newcomers_[side].begin()) return std::nullopt;
  return *std::prev(found);
}

}  // namespace gingham
