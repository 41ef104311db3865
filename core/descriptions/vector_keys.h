#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gingham {

// A locality-sensitive hash, by which an inverted index finds near vectors as it finds shared
// words. The vector is projected on a thousand or more fixed random directions. Its keys name the
// few along which it reaches furthest, and pairs of the very furthest, which stay rare in a large
// catalogue. The nearer two vectors are, the more keys they share.
std::vector<uint64_t> VectorKeys(std::span<const int8_t> vector);

}  // namespace gingham
