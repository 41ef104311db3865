#pragma once

#include "core/model/events.h"
#include "core/model/interaction.h"
#include "storage/rows/row.h"

namespace gingham {

// Sets `interactions` to those of a member's row, by rising `other` and then oldest first.
void ReadInteractions(const Row& row, const EventRule& rule,
                      std::vector<Interaction>& interactions);

}  // namespace gingham
