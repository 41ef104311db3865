#pragma once

#include <cstdint>
#include <span>

#include "core/base/monitor.h"
#include "core/linalg/sparse.h"

namespace gingham {

// The least that who rated what must tell about a held-out pair to count as structure, in nats.
// Logs of films and purchases show 0.1 or more. Random ratings show a little if the busiest members
// have rated nearly everything.
inline constexpr double kLeastInformation = 0.02;

// Whether some users rate some items more often than their totals explain, and by enough to cluster
// on. The leading singular vectors of who rated what in `train` are tried on the held-out pairs.
bool ActivityHasStructure(const SparseMatrix& train, std::span<const Entry> held_out, uint64_t seed,
                          Monitor& monitor);

}  // namespace gingham
