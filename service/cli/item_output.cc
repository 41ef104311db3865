#include "service/cli/item_output.h"

#include <algorithm>

#include "service/engine/limits.h"
#include "text/text.h"

namespace gingham {

std::string ShortName(const std::string& enum_name) {
  return ToLower(enum_name.substr(enum_name.find('_') + 1));
}

std::vector<std::string> FetchTitles(const Client& client, const std::vector<std::string>& items) {
  v1::GetTitlesRequest request;
  request.mutable_items()->Add(items.begin(), items.end());
  const v1::GetTitlesResponse response = client.Call(&Client::Ratings::GetTitles, request);
  return {response.titles().begin(), response.titles().end()};
}

ItemOutput::ItemOutput(const Client& client, Format format, std::vector<std::string> keys,
                       std::string_view item_key)
    : client_(client), format_(format), keys_(std::move(keys)) {
  if (format == Format::kTable && !item_key.empty())
    item_column_ = std::ranges::find(keys_, item_key) - keys_.begin();
}

void ItemOutput::Add(std::vector<Value> row) {
  rows_.push_back(std::move(row));
  if (rows_.size() == kMostTitlesRead) Flush();
}

void ItemOutput::Flush() {
  if (item_column_) {
    std::vector<std::string> items;
    items.reserve(rows_.size());
    for (const std::vector<Value>& row : rows_)
      items.push_back(std::get<std::string>(row[*item_column_]));
    const std::vector<std::string> titles = FetchTitles(client_, items);
    if (!output_ && std::ranges::all_of(titles, &std::string::empty)) {
      item_column_.reset();
    } else {
      if (!output_) keys_.emplace_back("title");
      for (size_t i = 0; i < rows_.size(); ++i) rows_[i].emplace_back(titles[i]);
    }
  }
  Output& output = output_ ? *output_ : output_.emplace(format_, keys_);
  for (const std::vector<Value>& row : rows_) output.Add(row);
  rows_.clear();
}

void ItemOutput::Finish() {
  Flush();
  if (output_) output_->Finish();
}

}  // namespace gingham
