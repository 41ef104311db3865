#include "files/item_status.h"

#include <algorithm>

#include "files/cells.h"
#include "text/text.h"

namespace gingham {
namespace {

std::optional<double> NumberIn(const std::string& text) {
  const Parsed<double> number = RatingParser().Parse(text);
  return number.problem.empty() ? std::optional(number.value) : std::nullopt;
}

// A value may be a URL of schema.org, which ends with its word.
std::optional<bool> SaysYes(const std::string& text) {
  if (const std::optional<double> number = NumberIn(text))
    return std::abs(*number) <= 1 ? std::optional(*number > 0) : std::nullopt;
  const std::string word = Simplified(std::string_view(text).substr(text.rfind('/') + 1));
  if (IsAmong(word,
              " instock available availablefororder limitedavailability lowstock onlineonly "
              "preorder presale backorder onbackorder active published publish public visible "
              "catalog catalogsearch enabled live continue allow notify "))
    return true;
  if (IsAmong(word,
              " outofstock soldout unavailable notavailable discontinued draft archived hidden "
              "private pending inactive disabled deleted trash unpublished unlisted search "
              "notvisibleindividually deny "))
    return false;
  return std::nullopt;
}

}  // namespace

ItemStatus::ItemStatus(const Sample& sample, const FileOptions& options, bool guess) {
  const std::vector<std::string>& header = sample.header();
  const auto has_words = [&](size_t i) {
    const std::vector<std::string> values = FilledValuesOf(sample.rows(), i);
    return 2 * std::ranges::count_if(
                   values, [](const std::string& text) { return SaysYes(text).has_value(); }) >
           std::ssize(values);
  };
  if (const std::string& flag = options.columns[Column::kStatus]; !flag.empty()) {
    const std::optional<size_t> position = ColumnByFlag(header, Column::kStatus, flag);
    if (position) sample[*position].numbers ? void(count_ = position) : words_.push_back(*position);
    return;
  }
  bool has_stock_in_words = false;
  for (size_t i = 0; i < header.size() && guess; ++i) {
    const std::string name = Unqualified(header[i]);
    const bool may_count = IsAmong(name,
                                   " stock stockquantity stockqty stocklevel inventory "
                                   "inventoryqty inventoryquantity quantityavailable onhand ");
    const bool of_stock =
        may_count ||
        IsAmong(
            name,
            " instock isinstock stockstatus availability available isavailable availableforsale ");
    // Numbers under "status" are codes that could mean anything.
    const bool of_status =
        name == "status"
            ? !sample[i].numbers
            : IsAmong(name,
                      " published ispublished publishedononlinestore poststatus active isactive "
                      "enabled visible visibility visibilityincatalog catalogvisibility ");
    if (sample[i].numbers && (may_count || (of_stock && sample[i].most > 1))) {
      count_ = count_.value_or(i);
    } else if ((of_stock || of_status) && has_words(i)) {
      words_.push_back(i);
      has_stock_in_words |= of_stock;
    }
    if (IsAmong(name,
                " inventorypolicy backorders backordersallowed continuesellingwhenoutofstock "))
      backorders_ = i;
    if (IsAmong(name, " inventorytracker inventorymanagement ")) tracker_ = i;
  }
  if (has_stock_in_words) count_.reset();
  if (!count_) backorders_ = tracker_ = std::nullopt;
}

bool ItemStatus::SellsWithoutStock(const Record& record) const {
  return (backorders_ && SaysYes(record.Cell(*backorders_)) == true) ||
         (tracker_ && MeansNothing(record.Cell(*tracker_)));
}

void ItemStatus::Read(const Record& record, ItemChange& item) {
  const auto hear = [&](bool for_sale) { item.hidden = item.hidden.value_or(false) || !for_sale; };
  for (const size_t i : words_) {
    const std::string& text = record.Cell(i);
    if (const std::optional<bool> yes = SaysYes(text)) {
      hear(*yes);
    } else if (!MeansNothing(text)) {
      unknown_.Add(record.line);
      if (unknown_word_.empty()) unknown_word_ = text;
    }
  }
  if (const auto count = NumberIn(record.Cell(count_)))
    hear(*count > 0 || SellsWithoutStock(record));
  if (item.hidden == true && (count_ || !words_.empty())) hidden_.Add(record.line);
}

void ItemStatus::Join(Record& first, const Record& variant) const {
  const auto take_if_yes = [&](size_t i) {
    if (i < first.fields.size() && SaysYes(variant.Cell(i)) == true)
      first.fields[i] = variant.fields[i];
  };
  std::ranges::for_each(words_, take_if_yes);
  if (backorders_) take_if_yes(*backorders_);
  if (!count_ || *count_ >= first.fields.size()) return;
  std::string& count = first.fields[*count_];
  if (const std::optional<double> more = NumberIn(variant.Cell(*count_)); more > 0)
    count = fmt::format("{}", std::max(NumberIn(count).value_or(0), 0.0) + more.value_or(0));
}

bool ItemStatus::Uses(size_t position) const {
  return position == count_ || position == backorders_ || position == tracker_ ||
         std::ranges::count(words_, position) > 0;
}

Notes ItemStatus::Warnings() const {
  Notes warnings;
  hidden_.Report(
      "the item is hidden, since it is out of stock or not published (see --status-column)",
      warnings);
  unknown_.Report(fmt::format("a status such as {} was ignored, since it is not a known one",
                              Quote(unknown_word_)),
                  warnings);
  return warnings;
}

}  // namespace gingham
