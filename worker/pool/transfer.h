// Moves matrices and their orders between the server and the pool. Each rank moves its own rows.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "quadmul/pool/v1/pool.pb.h"
#include "worker/pool/link.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/quadtree/rows/rows.h"
#include "worker/runtime/growing_charge.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// The server as one run may use it.
struct Remote {
  Context& context;
  ServerLink& link;
  uint64_t run_id;
};

// An operand as the server has it. Its methods are collective.
class StoredMatrix {
 public:
  StoredMatrix(const Remote& remote, const pool::v1::OperandInfo& info);

  // The order that the server keeps for it. If there is none, finds one and has it kept. Sets
  // the note that is kept with it.
  Order ReadOrFindOrder(std::string& note);
  // The order that ReadOrFindOrder would find, if the server had `matrix`.
  Order FindOrderOf(const RowMatrix& matrix);
  // See scattered/fill.h.
  bool SampleIsScattered();
  Matrix Load(const Order& order);
  RowMatrix LoadRows();

  Context& context() const { return remote_.context; }
  const pool::v1::OperandInfo& info() const { return info_; }
  // Spent on finding an order.
  double order_seconds() const { return order_seconds_; }

 private:
  bool is_complex() const { return info_.value_type() == v1::VALUE_TYPE_COMPLEX128; }
  // Visits this rank's share of the rows in [first, end). Complex ones are interleaved.
  void ForEachRow(const RowVisitor& visit, uint64_t first = 0, uint64_t end = UINT64_MAX);
  // For the last `readings` of the rows.
  RowSource LastSource(int readings = 1);
  // A visitor that passes the rows on with the moduli of complex entries.
  RowVisitor BySize(const RowVisitor& visit) const {
    return is_complex() ? ModuliTo(visit) : visit;
  }
  Order SearchForOrder(const RowSource& source);

  const Remote remote_;
  const pool::v1::OperandInfo& info_;
  const Placement placement_;
  // A share that is small is read once, and kept.
  bool keep_panels_ = false;
  bool complete_ = false;
  std::vector<v1::RowPanel> panels_;
  GrowingCharge for_panels_;
  double reading_seconds_ = 0;
  double order_seconds_ = 0;
};

// Collective. Writes the rows, the order and the note of a run's result.
void StoreResult(const Remote& remote, const std::string& id, const Matrix& matrix,
                 const std::string& note);
// Writes no order, so that one is looked for if a job needs it.
void StoreResult(const Remote& remote, const std::string& id, const RowMatrix& matrix);
// Collective. Writes the rows of a matrix of a solver's state, as far as the server takes them.
void OfferRows(const Remote& remote, const std::string& id, const Matrix& matrix);

}  // namespace quadmul
