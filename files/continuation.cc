#include "files/continuation.h"

#include <algorithm>

namespace gingham {
namespace {

std::string_view CellOf(const std::vector<std::string>& fields, size_t column) {
  return column < fields.size() ? fields[column] : std::string_view();
}

bool NamesOrder(const std::string& name) {
  return IsAmong(Simplified(name),
                 " order orderid ordernumber orderno ordername invoice invoiceid invoiceno "
                 "invoicenumber transactionid receiptid ");
}

}  // namespace

Continuation::Continuation(const Sample& sample, size_t key, bool repeats_key)
    : key_(key), repeats_key_(repeats_key) {
  std::vector<size_t> in_first(sample.width());
  std::vector<size_t> in_later(sample.width());
  for (const Record& row : sample.rows()) {
    const bool continues = Continues(row);
    rows_ += continues ? 1 : 0;
    if (!continues) first_ = row.fields;
    for (size_t i = 0; i < sample.width(); ++i)
      (continues ? in_later : in_first)[i] += CellOf(row.fields, i).empty() ? 0 : 1;
  }
  first_.clear();
  for (size_t i = 0; i < sample.width() && rows_ > 0; ++i) {
    if (in_later[i] > 0) continue;
    shared_.push_back(i);
    if (2 * in_first[i] > sample.rows().size() - rows_) written_once_.push_back(i);
  }
}

std::optional<Continuation> Continuation::Find(const Sample& sample, const ColumnMap& map,
                                               bool of_items, Notes& notes) {
  using enum Column;
  const std::vector<std::string>& header = sample.header();
  if (header.empty()) return std::nullopt;
  const size_t named =
      of_items ? map[kItem].value_or(0) : std::ranges::find_if(header, NamesOrder) - header.begin();
  // An empty key is also what a faulty row has, and an empty user what a guest's order has. So
  // those need several rows, or several columns that are empty together.
  const auto is_sure = [&](const Continuation& rule) {
    if (of_items) return rule.IsWrittenOnce(map[kTitle]) && (rule.repeats_key_ || rule.rows_ > 1);
    if (rule.key_ == named)
      return rule.repeats_key_ ? !rule.written_once_.empty() : rule.IsWrittenOnce(map[kUser]);
    if (rule.repeats_key_)
      return rule.written_once_.size() > 1 && std::ranges::count(map, rule.key_) == 0;
    return rule.rows_ > 2 && rule.IsWrittenOnce(map[kUser]) && rule.IsWrittenOnce(map[kTime]);
  };
  for (const bool repeats_key : {true, false}) {
    for (const size_t key : {named, size_t{0}}) {
      if (key >= header.size()) continue;
      Continuation rule(sample, key, repeats_key);
      if (!is_sure(rule)) continue;
      // These belong to each line, even if the sample's lines all lack them.
      std::erase_if(rule.shared_, [&](size_t i) {
        return (i == map[kItem] && i != key) || i == map[kRating] || i == map[kAmount];
      });
      notes.push_back(fmt::format("a row {} continues the one above",
                                  repeats_key ? "that repeats its " + sample.NameOf(key)
                                              : "with no " + sample.NameOf(key)));
      return rule;
    }
  }
  return std::nullopt;
}

bool Continuation::IsWrittenOnce(std::optional<size_t> column) const {
  return std::ranges::count(written_once_, column) > 0;
}

bool Continuation::Continues(const Record& record) const {
  const std::string_view key = CellOf(first_, key_);
  return record.problem.empty() && !key.empty() &&
         CellOf(record.fields, key_) == (repeats_key_ ? key : "") &&
         std::ranges::all_of(written_once_,
                             [&](size_t i) { return CellOf(record.fields, i).empty(); });
}

void Continuation::Fill(Record& record) {
  if (!Continues(record)) {
    first_ = record.fields;
    return;
  }
  record.fields.resize(std::max(record.fields.size(), first_.size()));
  for (const size_t i : shared_) {
    if (i < first_.size() && record.fields[i].empty()) record.fields[i] = first_[i];
  }
}

}  // namespace gingham
