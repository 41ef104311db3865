#pragma once

#include <cstddef>
#include <cstdint>

#include "core/linalg/dense.h"

// The hot loops, compiled for each vector instruction set and chosen at run time. They are serial,
// and their rounding differs between instruction sets. Every table row, and every vector of a
// table's width, is aligned and padded as the rows of a Dense are.

namespace gingham {
namespace kernels {

struct Table {
  const float* data;
  size_t width;
};

// A matrix whose entry (i, j) is data[i * row_step + j * col_step].
struct Strided {
  const float* data;
  size_t row_step;
  size_t col_step;
};

// Consecutive rows of a sparse matrix. Row r has the entries from offsets[r] to offsets[r + 1].
template <typename Value>
struct Rows {
  size_t count;
  const size_t* offsets;
  const uint32_t* indices;
  const Value* values;
};

// The name of the one in use, such as "AVX2".
const char* InstructionSet();

float Dot(const float* a, const float* b, size_t width);

// out[r] = <row r, vector>, for the first `rows` rows.
void Dots(Table table, size_t rows, const float* vector, float* out);

// out[r] = |row r - vector|^2, for the first `rows` rows.
void SquaredDistances(Table table, size_t rows, const float* vector, float* out);

// The place of the first largest of some values, which need not be aligned. A NaN among them may
// make it `count`.
size_t ArgMax(const float* values, size_t count);

// out = a * b, where a is rows x inner.
void Product(Strided a, size_t rows, size_t inner, Table b, float* out);

// out = a * b.
void SparseProduct(Rows<float> a, Table b, float* out);

// A table at half the size, which takes half as long to fetch. Entries are bfloat16, with about
// three digits. In each 32 columns, word k has column k in its low half and column k + 16 in its
// high one.
struct HalfTable {
  const uint32_t* words;
  size_t width;  // In columns. It is a multiple of 32.
};

void Halve(Table table, size_t rows, uint32_t* words);
void SparseProduct(Rows<float> a, HalfTable b, float* out);

// Sets `count` floats, a multiple of kRowAlignment, from their upper 16 bits.
void Widen(const uint16_t* halves, size_t count, float* out);

// For each row, and each of `levels` values, sums the rows of `b` at the entries with that value.
// `out` has levels * b.width floats for each row. Row j of `b` is taken to be 1 in column
// certain[j] and 0 in the rest, and is not read, unless certain[j] is b.width.
void SumByLevel(Rows<uint8_t> a, size_t levels, Table b, const uint16_t* certain, float* out);

// Turns the first `count` of Padded(count) log weights into probabilities, zeroes the rest, and
// returns the log of the weights' sum.
float Softmax(float* values, size_t count);

// For a network whose one hidden layer has kRowAlignment units, of which unit 0 is linear and the
// rest are rectified. Activate turns each row of the units' inputs into their outputs, and gives
// that row's product with `output`.
void Activate(float* hidden, size_t rows, const float* output, float* scores);
// Given the scores' slopes, replaces those outputs by the slopes of the inputs, and gives the
// slopes of `output`.
void BackPropagate(float* hidden, size_t rows, const float* output, const float* errors,
                   float* slopes);

// Rows of 4-bit codes are stored in blocks of this many, byte by byte: first byte 0 of every row.
inline constexpr size_t kCodeBlock = 64;

// Gives each entry of `row` a code c from 0 to 3, which stands for (c - 1.5) / per_unit, and packs
// four to a byte with the first lowest.
struct CodeSums {
  float products = 0;  // Of each entry and its c - 1.5.
  float squares = 0;   // Of c - 1.5, the padding's included.
};
CodeSums Encode(const float* row, size_t width, float per_unit, uint8_t* bytes);

// A row's sum is that of tables[16 * j + code j], up to 255, where byte i holds code 2i in its low
// half and code 2i + 1 in its high one. Writes the rows whose sums reach `least`, in rising order,
// and returns how many. `rows` is a multiple of kCodeBlock.
size_t FindCodes(const uint8_t* codes, size_t rows, size_t row_bytes, const uint8_t* tables,
                 uint8_t least, uint16_t* found);

// One member's share of a factorisation: minimise over x
//   sum_j (weight * <x, v_j>^2 - 2 * gain * value_j * <x, v_j>) + x' gram x + ridge * |x|^2,
// where v_j is the row of `factors` at indices[j].
struct RidgeProblem {
  Table factors;
  const float* gram;  // width x width, or null for zero.
  float weight;
  float gain;
  float ridge;
};

// Improves each row's x, in `solutions`, by at most `steps` conjugate gradient steps.
void SolveRidge(const RidgeProblem& problem, Rows<float> rows, int steps, float* solutions);

// Bayesian linear regression of each row's values, whose inputs are themselves uncertain:
//   value_j = v_j[0] + x[0] + sum over k > 0 of x[k] * v_j[k] + noise,
// where v_j has the mean and the variances at indices[j]. See core/predict/taste.h.
struct Regression {
  Table means;
  const float* variances;  // Shaped like the means.
  size_t cols;
  const float* prior_precision;  // cols x means.width.
  float noise;                   // Its variance.
  // A value is limited to [lowest, highest], and then becomes (value - center) * gain.
  float lowest;
  float highest;
  float center;
  float gain;
};

struct RegressionOutput {
  float* means;  // A row for each: the prior's on entry, and the posterior's on return.
  float* variances;
  float* squared_errors;  // One for each row: the expected sum over its entries.
  // Unless it is null, E[x x'] of each row with entries is added to it. cols x means.width.
  float* moments;
};

void Regress(const Regression& problem, Rows<float> rows, const RegressionOutput& out);

// One half of a belief propagation sweep: see core/clustering/block_model/inference.h.
struct Propagation {
  size_t clusters;
  size_t other_clusters;
  // Row level * Padded(other_clusters) + l holds the likelihood of that level under each of this
  // side's clusters, against cluster l. No likelihood is below 1e-4 or above 1e4.
  const float* likelihood;
  const float* log_prior;
  // One message a rating, read as the neighbour's and overwritten with this member's.
  float* messages;
  size_t message_width;
  const uint32_t* message_of_entry;
};

struct PropagationSums {
  double log_members = 0;  // Of the members' normalising constants.
  double log_ratings = 0;  // Of the ratings' normalising constants.
};

// Writes each row's posterior to `beliefs`. Adds to `pairs`, which is shaped like the likelihood,
// each rating's posterior over blocks divided by the block's likelihood.
PropagationSums Propagate(const Propagation& pass, Rows<uint8_t> rows, float* beliefs,
                          float* pairs);

// One half of a Gibbs sweep: see core/clustering/block_model/sampler.h.
struct Sampling {
  size_t clusters;
  size_t levels;
  size_t other_width;  // The other side's number of clusters, padded.
  // Row level * other_width + l, which is called a cell, holds the log likelihood of that level
  // under each of this side's clusters, against cluster l.
  // The cells of the periods, if there are any, follow those.
  const float* log_likelihood;
  const float* log_prior;
  const uint8_t* other_labels;
  size_t periods;
  Rows<float> by_period;  // The same rows' ratings in each.
};

// Draws each row's label, given the labels of its entries. Row r's draw depends on seed + r. Adds
// its entries to `tallies`, by the label drawn and then by cell. Unless `posteriors` is null, adds
// the probabilities that it drew from to its row there.
void DrawLabels(const Sampling& pass, Rows<uint8_t> rows, uint64_t seed, uint8_t* labels,
                double* tallies, float* posteriors);

}  // namespace kernels

inline kernels::Table TableOf(const Dense& a, size_t first_row = 0) {
  return {a.data(first_row), a.stride()};
}

}  // namespace gingham
