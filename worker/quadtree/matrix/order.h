#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "worker/runtime/arena.h"

namespace quadmul {

// The order in which the pool keeps a matrix's indices. It permutes every dimension that has its
// size, and leaves others as the caller has them. So a square matrix has one order for both, which
// keeps its diagonal and its symmetry. Cheap to copy.
class Order {
 public:
  // The caller's order.
  Order() = default;
  // Place i holds the caller's index indices[i]. It must be a permutation.
  explicit Order(std::vector<uint32_t> indices) : Order(std::move(indices), nullptr) {}
  // The same, with its memory counted toward the limit of `arena`.
  Order(std::vector<uint32_t> indices, Arena* arena) {
    Arena::Charge charge;
    if (arena != nullptr) charge = arena->ChargeFor(2 * sizeof(uint32_t) * indices.size());
    std::vector<uint32_t> places(indices.size());
    for (uint32_t place = 0; place < indices.size(); ++place) places[indices[place]] = place;
    maps_ = std::make_shared<const Maps>(
        Maps{std::move(indices), std::move(places), std::move(charge)});
  }

  bool permutes() const { return maps_ != nullptr; }
  uint64_t size() const { return maps_ ? maps_->indices.size() : 0; }
  uint32_t IndexAt(uint32_t place) const { return maps_ ? maps_->indices[place] : place; }
  uint32_t PlaceOf(uint32_t index) const { return maps_ ? maps_->places[index] : index; }

  // The order of one dimension, and what is left of this order on a whole matrix.
  Order Along(uint64_t dimension) const { return dimension == size() ? *this : Order(); }
  Order On(uint64_t rows, uint64_t columns) const {
    return rows == size() ? *this : Along(columns);
  }

  bool operator==(const Order& other) const {
    return maps_ == other.maps_ || (maps_ && other.maps_ && maps_->indices == other.maps_->indices);
  }

 private:
  struct Maps {
    std::vector<uint32_t> indices;
    std::vector<uint32_t> places;
    Arena::Charge charge;
  };
  std::shared_ptr<const Maps> maps_;
};

}  // namespace quadmul
