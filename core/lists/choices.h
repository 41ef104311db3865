#pragma once

#include "core/lists/context.h"
#include "core/lists/ranker_fit.h"

namespace gingham {

// What a ranker learns from a list after which the user liked these items, which are in rising
// order and have their affinities. It sets `candidates` to the list's, which are the choice's first
// rows. The choice is empty if it has no targets.
//
// The data never has a like of an item with no ratings, so if items have descriptions that case is
// made by masking. Some liked items and some random others are added once more, as if each had only
// its description. Such an item then learns to score as those that are described so do on average.
Choice ChoiceAt(std::span<const Ranked> liked, uint64_t seed, const ListContext& context,
                const Eligible& eligible, std::vector<uint32_t>& candidates);

}  // namespace gingham
