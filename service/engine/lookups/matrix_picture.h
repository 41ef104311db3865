#pragma once

#include <cstdint>
#include <vector>

#include "service/engine/live/live_model.h"

namespace gingham {

// The ratings matrix sorted by cluster and shrunk to a picture. Members are grouped into bands,
// few enough that most cells have ratings, and no band crosses from one cluster to the next.
struct MatrixPicture {
  struct Stripe {
    uint64_t cluster = 0;
    uint32_t bands = 0;
  };
  struct Cell {
    uint32_t count = 0;
    double mean = 0;
  };

  // By group and then by id. Within one, the surest members come first.
  BySide<std::vector<Stripe>> stripes;
  BySide<uint32_t> bands;
  std::vector<Cell> cells;  // By user band and then item band.
};

// Reads the current ratings of the model's users, or of an even sample if there are very many.
MatrixPicture DrawMatrix(const LiveModel& live, const Store& store);

}  // namespace gingham
