#include "storage/rows/item_codec.h"

#include "core/base/random.h"
#include "core/model/serializer.h"

namespace gingham {
namespace {

template <bool kReading>
void Transfer(Serializer<kReading> serializer, uint32_t& number, Item& item) {
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto& [name, value] : item.numbers) names.push_back(name), values.push_back(value);
  serializer(number, item.tags, names, values, item.hidden, item.available_from_ms,
             item.available_until_ms);
  for (size_t i = 0; kReading && i < std::min(names.size(), values.size()); ++i)
    item.numbers.emplace(std::move(names[i]), values[i]);
}

}  // namespace

std::string TitleKey(std::string_view id) {
  return NumberKey(HashBytes(id)) + NumberKey(HashBytes(std::string(id) + '\xff'));
}

std::string EncodeContent(Item item) {
  std::string bytes;
  Serializer<false>(bytes, 3)(item.text, item.vector);
  return bytes;
}

void DecodeContent(std::string_view bytes, Item& item) {
  ByteReader reader(bytes);
  Serializer<true>(reader, 3)(item.text, item.vector);
}

std::string EncodeItem(uint32_t number, Item item) {
  std::string bytes;
  Transfer<false>({bytes, 2}, number, item);
  return bytes;
}

uint32_t DecodeItem(std::string_view bytes, Item& item) {
  ByteReader reader(bytes);
  uint32_t number = 0;
  Transfer<true>({reader, 2}, number, item);
  return number;
}

}  // namespace gingham
