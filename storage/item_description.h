#pragma once

#include "core/descriptions/description_index.h"
#include "storage/item.h"

namespace gingham {

// Its terms are the tags, the title's words and its first pairs of words, and the first few hundred
// different words of the text. A word is the same term in a title and in a text.
Description DescriptionOf(const Item& item);

}  // namespace gingham
