#pragma once

#include <string>
#include <string_view>

#include "storage/rows/row.h"

// The bytes of rows and of journal records: see docs/storage.md.

namespace gingham {

// The encoders append to `out`. The decoders throw kDataLoss.
void EncodeRow(std::span<const Cell> row, std::string& out);
void DecodeRow(std::string_view bytes, Row& row);
std::string EncodeChanges(std::span<const Change> changes);
std::vector<Change> DecodeChanges(std::string_view bytes);

}  // namespace gingham
