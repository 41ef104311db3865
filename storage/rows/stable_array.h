#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace gingham {

// An array of up to 2^32 zeroed elements, allocated in pieces that never move. One thread writes
// while others read without a lock; ordering the elements themselves is up to the caller.
template <typename T>
class StableArray {
 public:
  // For the writer. Allocates the element's piece if need be.
  T& At(uint32_t index) {
    std::atomic<Piece*>& slot = pieces_[index / kPieceSize];
    Piece* piece = slot.load(std::memory_order_relaxed);
    if (piece == nullptr) {
      piece = owned_.emplace_back(std::make_unique<Piece>()).get();
      slot.store(piece, std::memory_order_release);
    }
    return (*piece)[index % kPieceSize];
  }

  // Null if the writer has not been near `index`.
  const T* Find(uint32_t index) const {
    const Piece* piece = pieces_[index / kPieceSize].load(std::memory_order_acquire);
    return piece != nullptr ? &(*piece)[index % kPieceSize] : nullptr;
  }

 private:
  static constexpr size_t kPieceSize = size_t{1} << 16;
  using Piece = std::array<T, kPieceSize>;

  std::vector<std::atomic<Piece*>> pieces_ = std::vector<std::atomic<Piece*>>(kPieceSize);
  std::vector<std::unique_ptr<Piece>> owned_;
};

}  // namespace gingham
