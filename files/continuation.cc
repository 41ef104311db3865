#include "files/continuation.h"

#include <algorithm>

namespace gingham {
namespace {

bool NamesOrder(const std::string& name) {
  return IsAmong(Simplified(name),
                 " order orderid ordernumber orderno ordername invoice invoiceid invoiceno "
                 "invoicenumber transactionid receiptid ");
}

}  // namespace

Continuation::Continuation(const Sample& sample, size_t key, bool repeats_key)
    : key_(key), repeats_key_(repeats_key) {
  std::vector<const Record*> firsts;
  std::vector<const Record*> laters;
  for (const Record& row : sample.rows()) {
    const bool continues = !firsts.empty() && HasKeyOf(row, *firsts.back());
    (continues ? laters : firsts).push_back(&row);
  }
  rows_ = laters.size();
  for (size_t i = 0; i < sample.width() && rows_ > 0; ++i) {
    const auto is_filled = [i](const Record* row) { return !row->Cell(i).empty(); };
    if (std::ranges::any_of(laters, is_filled)) continue;
    shared_.push_back(i);
    if (2 * std::ranges::count_if(firsts, is_filled) > std::ssize(firsts))
      written_once_.push_back(i);
  }
}

std::optional<Continuation> Continuation::Find(const Sample& sample, const ColumnMap& map,
                                               bool of_items, Notes& notes) {
  using enum Column;
  const std::vector<std::string>& header = sample.header();
  if (header.empty()) return std::nullopt;
  const size_t named =
      of_items ? map[kItem].value_or(0) : std::ranges::find_if(header, NamesOrder) - header.begin();
  // An empty key is also what a faulty row has, and an empty user what a guest's order has. So the
  // less a key's name says, the more rows it takes, and the more columns that are empty together.
  const auto is_sure = [&](const Continuation& rule) {
    const bool is_named = rule.key_ == named;
    if (!is_named && rule.rows_ < (rule.key_ == 0 && rule.repeats_key_ ? 1 : 3)) return false;
    if (of_items) return rule.IsWrittenOnce(map[kTitle]) && (rule.repeats_key_ || rule.rows_ > 1);
    if (!rule.repeats_key_)
      return rule.IsWrittenOnce(map[kUser]) && (is_named || rule.IsWrittenOnce(map[kTime]));
    return rule.written_once_.size() > (is_named ? 0 : 1) &&
           std::ranges::count(map, rule.key_) == 0;
  };
  std::optional<Continuation> best;
  const auto merit = [&](const Continuation& rule) {
    return std::tuple(rule.repeats_key_, rule.rows_, rule.key_ == named);
  };
  const auto consider = [&](size_t key, bool repeats_key) {
    if (key >= header.size()) return;
    Continuation rule(sample, key, repeats_key);
    if (is_sure(rule) && (!best || merit(rule) > merit(*best))) best = std::move(rule);
  };
  constexpr size_t kMostKeys = 200;
  for (size_t key = 0; key < kMostKeys; ++key) consider(key, true);
  for (const size_t key : {named, of_items ? size_t{0} : map[kUser].value_or(0)})
    consider(key, false);
  if (!best) return best;

  // These belong to each line, even if the sample's later lines all lack them.
  std::erase_if(best->shared_, [&, key = best->key_](size_t i) {
    return (i == map[kItem] && i != key) || i == map[kRating] || i == map[kAmount];
  });
  notes.push_back(fmt::format("a row {} {} continues the one above",
                              best->repeats_key_ ? "that repeats its" : "with no",
                              sample.NameOf(best->key_)));
  return best;
}

bool Continuation::IsWrittenOnce(std::optional<size_t> column) const {
  return std::ranges::count(written_once_, column) > 0;
}

bool Continuation::HasKeyOf(const Record& record, const Record& first) const {
  const std::string_view key = first.Cell(key_);
  return !key.empty() && record.Cell(key_) == (repeats_key_ ? key : "");
}

bool Continuation::Continues(const Record& record) const {
  return record.problem.empty() && HasKeyOf(record, first_) &&
         std::ranges::all_of(written_once_, [&](size_t i) { return record.Cell(i).empty(); });
}

void Continuation::Fill(Record& record) {
  if (!Continues(record)) {
    first_ = record;
    return;
  }
  record.fields.resize(std::max(record.fields.size(), first_.fields.size()));
  for (const size_t i : shared_) {
    if (i < first_.fields.size() && record.fields[i].empty()) record.fields[i] = first_.fields[i];
  }
}

}  // namespace gingham
