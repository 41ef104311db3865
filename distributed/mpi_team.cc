#include "distributed/mpi_team.h"

#include <mpi.h>

#include <climits>
#include <vector>

#include "core/base/error.h"

namespace gingham {
namespace {

int ToInt(size_t count) {
  if (count > INT_MAX)
    Fail(ErrorCode::kResourceExhausted, "{} rows are more than MPI can send at once", count);
  return static_cast<int>(count);
}

struct Parts {
  explicit Parts(std::span<const size_t> bounds) {
    for (size_t p = 0; p + 1 < bounds.size(); ++p) {
      starts.push_back(ToInt(bounds[p]));
      counts.push_back(ToInt(bounds[p + 1] - bounds[p]));
    }
  }

  std::vector<int> starts;
  std::vector<int> counts;
};

// Counts are ints, so they count rows and not bytes.
class RowType {
 public:
  explicit RowType(size_t bytes) {
    MPI_Type_contiguous(ToInt(bytes), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  RowType(const RowType&) = delete;
  RowType& operator=(const RowType&) = delete;
  ~RowType() { MPI_Type_free(&type_); }

  MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace

MpiTeam::MpiTeam() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  int number = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &number);
  rank_ = number;
  MPI_Comm_size(MPI_COMM_WORLD, &number);
  size_ = number;
}

void MpiTeam::Finish() { MPI_Finalize(); }

void MpiTeam::Sum(std::span<double> values) {
  // MPI_Allreduce does not promise every rank the same rounding, and they must all branch alike.
  const int count = ToInt(values.size());
  MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : values.data(), values.data(), count, MPI_DOUBLE, MPI_SUM,
             0, MPI_COMM_WORLD);
  MPI_Bcast(values.data(), count, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  bytes_sent_ += 2 * values.size_bytes() * (size_ - 1) / size_;
}

void MpiTeam::Share(void* data, size_t unit, std::span<const size_t> bounds) {
  const Parts parts(bounds);
  MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, data, parts.counts.data(), parts.starts.data(),
                 RowType(unit).get(), MPI_COMM_WORLD);
  bytes_sent_ += unit * parts.counts[rank_] * (size_ - 1);
}

void MpiTeam::Exchange(const void* out, std::span<const size_t> out_bounds, void* in,
                       std::span<const size_t> in_bounds, size_t unit) {
  const Parts sent(out_bounds);
  const Parts received(in_bounds);
  const RowType row(unit);
  MPI_Alltoallv(out, sent.counts.data(), sent.starts.data(), row.get(), in, received.counts.data(),
                received.starts.data(), row.get(), MPI_COMM_WORLD);
  bytes_sent_ += unit * (out_bounds.back() - sent.counts[rank_]);
}

uint64_t MpiTeam::Largest(uint64_t value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_MAX, MPI_COMM_WORLD);
  bytes_sent_ += sizeof value * (size_ - 1);
  return value;
}

bool MpiTeam::AllAgreeOn(uint64_t value) { return Largest(value) == ~Largest(~value); }

}  // namespace gingham
