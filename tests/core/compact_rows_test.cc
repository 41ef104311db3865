#include "core/model/compact_rows.h"

#include <gtest/gtest.h>

#include "core/base/random.h"

namespace gingham {
namespace {

// Returns the number of bytes.
size_t ExpectRoundTrip(const Dense& table) {
  std::string bytes;
  for (size_t row = 0; row < table.rows(); ++row) PutCompactRow(table[row], bytes);
  ByteReader reader(bytes);
  Dense read = RandomDense(table.rows(), table.cols(), 1, 0);
  for (size_t row = 0; row < table.rows(); ++row) ReadCompactRow(reader, read[row]);
  EXPECT_EQ(read, table);
  EXPECT_EQ(reader.remaining(), 0);
  return bytes.size();
}

TEST(CompactRows, LoseNothingAndTakeHalfTheRoomOnceRounded) {
  for (const size_t cols : {1, 7, 8, 32, 41}) {
    const Dense exact = RandomDense(50, cols, 3, cols);
    const size_t masks = exact.rows() * (cols / 8 + 1);
    EXPECT_EQ(ExpectRoundTrip(Dense(50, cols)), masks);
    EXPECT_EQ(ExpectRoundTrip(exact), masks + 4 * exact.rows() * cols);

    Dense rounded = exact;
    RoundForSaving(rounded);
    EXPECT_EQ(ExpectRoundTrip(rounded), masks + 2 * exact.rows() * cols);
    for (size_t k = 0; k < cols; ++k)
      EXPECT_NEAR(rounded[9][k], exact[9][k], 0.004 * std::abs(exact[9][k]));

    RoundForSaving(rounded, 2);
    EXPECT_LT(ExpectRoundTrip(rounded), masks + exact.rows() * cols);
    Dense again = rounded;
    RoundForSaving(again, 2);
    EXPECT_EQ(again, rounded);
  }
}

}  // namespace
}  // namespace gingham
