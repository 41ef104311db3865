#include "files/order_status.h"

#include <algorithm>

#include "files/cells.h"

namespace gingham {
namespace {

// A part refund does not say which lines it is for, so they all count as sold.
std::optional<OrderStatus::Outcome> OutcomeOf(const std::string& text) {
  std::string word = Simplified(text);
  if (text.starts_with("wc-")) word.erase(0, 2);  // As WordPress keeps it.
  if (IsAmong(word, " refunded fullyrefunded returned chargeback chargedback "))
    return OrderStatus::kRefunded;
  if (IsAmong(word,
              " cancelled canceled voided void failed declined expired abandoned draft "
              "checkoutdraft fraud trash "))
    return OrderStatus::kCancelled;
  if (IsAmong(word,
              " paid partiallypaid partiallyrefunded authorized pending pendingpayment unpaid "
              "processing onhold complete completed shipped delivered fulfilled invoiced approved "
              "confirmed open closed "))
    return OrderStatus::kSold;
  return std::nullopt;
}

}  // namespace

OrderStatus::OrderStatus(const Sample& sample, const ColumnMap& map, const FileOptions& options) {
  const std::vector<std::string>& header = sample.header();
  if (const std::string& flag = options.columns[Column::kStatus]; !flag.empty()) {
    if (const auto position = ColumnByFlag(header, Column::kStatus, flag)) words_ = {*position};
    return;
  }
  for (const size_t i : UsuallyNamed(header, Column::kStatus, {}, map)) {
    const std::vector<std::string> values = ValuesOf(sample.rows(), i);
    const auto is_known = [](const std::string& text) { return OutcomeOf(text).has_value(); };
    if (Simplified(header[i]).ends_with("edat")) {
      if (values.empty() || sample[i].times) cancelled_at_ = i;
    } else if (2 * std::ranges::count_if(values, is_known) > std::ssize(values)) {
      words_.push_back(i);
    }
  }
}

OrderStatus::Outcome OrderStatus::Of(const Record& record) const {
  if (cancelled_at_ && !MeansNothing(record.Cell(cancelled_at_))) return kCancelled;
  Outcome outcome = kSold;
  for (const size_t i : words_)
    outcome = std::max(outcome, OutcomeOf(record.Cell(i)).value_or(kSold));
  return outcome;
}

bool OrderStatus::Uses(size_t position) const {
  return position == cancelled_at_ || std::ranges::count(words_, position) > 0;
}

}  // namespace gingham
