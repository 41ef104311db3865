#pragma once

#include <optional>

#include "core/base/monitor.h"
#include "service/engine/live/live_model.h"

namespace gingham {

// The patch that brings `serving` up to `view`. It reads only the members that have changed since
// that version. Nothing if an update is needed instead: after a deletion or a value beyond those
// seen, or if the store can no longer tell what has changed.
std::optional<ModelPatch> MakePatch(const LiveModel& serving, const Store& store, const View& view,
                                    Monitor& monitor);

}  // namespace gingham
