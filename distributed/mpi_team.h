#pragma once

#include <cstdint>

#include "core/base/team.h"

namespace gingham {

// The ranks of MPI_COMM_WORLD. A process makes one, once. If a call fails, MPI ends the whole job.
class MpiTeam : public Team {
 public:
  MpiTeam();

  // Leaves the job in good order. A rank that exits without this fails the job.
  static void Finish();

  size_t rank() const override { return rank_; }
  size_t size() const override { return size_; }
  void Sum(std::span<double> values) override;
  void Share(void* data, size_t unit, std::span<const size_t> bounds) override;
  void Exchange(const void* out, std::span<const size_t> out_bounds, void* in,
                std::span<const size_t> in_bounds, size_t unit) override;

  // Whether every rank gives the same value.
  bool AllAgreeOn(uint64_t value);

  // The largest value that any rank gives.
  uint64_t Largest(uint64_t value);

  // About what this rank has sent, if each collective call takes its cheapest route.
  uint64_t bytes_sent() const { return bytes_sent_; }

 private:
  size_t rank_ = 0;
  size_t size_ = 1;
  uint64_t bytes_sent_ = 0;
};

}  // namespace gingham
