#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "worker/pool/transfer.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// One matrix between jobs, in the forms that jobs have asked for: tiles in one order or two, and
// compressed rows. Nothing that it answers depends on which of them it happens to hold. Methods
// that take the server's copy are collective, and do not read it if the matrix is scratch.
class Resident {
 public:
  // One that only the server has so far.
  Resident() = default;
  // These are scratch.
  explicit Resident(const Matrix& result) : order_(result.frame().order), tiles_{result} {
    scratch_ = true;
  }
  explicit Resident(const RowMatrix& result) : rows_(result) { scratch_ = made_in_rows_ = true; }

  // Its locality order. A result in tiles has the order that it was made in.
  const Order& GetOrder(StoredMatrix& stored);
  // What the job that made it has proven of it, for later jobs. Most have none. It is stored with
  // the order.
  const std::string& GetNote(StoredMatrix& stored);
  void SetNote(std::string note) { note_ = std::move(note); }
  bool IsScattered(StoredMatrix& stored);
  Matrix InTiles(StoredMatrix& stored, const Order& order);
  RowMatrix InRows(StoredMatrix& stored);

  // Whether only the pool has it.
  bool scratch() const { return scratch_; }
  // Collective. Writes a scratch matrix to the server.
  void Store(const Remote& remote, const std::string& id) const;
  // The server has it now.
  void MarkStored() { scratch_ = false; }

  bool HasSeveralForms() const { return tiles_.size() + (rows_ ? 1 : 0) > 1; }
  // These are for a scratch matrix as it was made. The copies share nothing changeable with this
  // one. Twin also knows whether it is symmetric, so no other thread may be using this one.
  Resident AsMade() const;
  Resident Twin() const;
  uint64_t bytes() const { return made_in_rows_ ? rows_.value().bytes() : tiles_.front().bytes(); }

 private:
  bool scratch_ = false;
  bool made_in_rows_ = false;
  std::optional<Order> order_;
  std::string note_;  // It is known if the order is.
  std::optional<bool> scattered_;
  std::vector<Matrix> tiles_;  // If it was made in tiles, those are the first.
  std::optional<RowMatrix> rows_;
};

}  // namespace quadmul
