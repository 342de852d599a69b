// What the implementation of an operation is given, and helpers for filling its report.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "quadmul/v1/operation.pb.h"
#include "quadmul/v1/report.pb.h"
#include "worker/accuracy/product.h"
#include "worker/pool/meter.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/solvers/algebra/journal.h"

namespace quadmul {

// A matrix that an operation makes beside its result, in the same shape. The request must have
// asked for it.
struct ExtraResult {
  // The field that gets its id, such as v1::Report::kFactorIdFieldNumber.
  int report_field;
  Matrix matrix;
  // See Resident::GetNote.
  std::string note;
};

struct OperationScope {
  Context& context;
  const std::map<std::string, Matrix>& operands;
  // Those of the operands that NotedOperandsOf names, and that of the result, which the operation
  // may set. See Resident::GetNote.
  const std::map<std::string, std::string>& notes;
  std::string& result_note;
  Meter& meter;
  v1::Report& report;
  // The operation appends to these.
  std::vector<ExtraResult>& extra_results;
  std::function<void(const v1::Iteration&)> on_iteration;
  // Where a solver saves its state. May be null.
  Journal::Vault* vault;

  const Matrix& operator[](const v1::Operand& operand) const {
    return operands.at(operand.matrix());
  }
};

// A product's accuracy with the choices of `tuning`, and nothing else.
Accuracy AccuracyOf(const v1::Tuning& tuning);
Accuracy AccuracyOf(const v1::Multiply& op);

// The factors that a request gives in two parts.
inline Complex AlphaOf(const v1::Add& op) { return {op.alpha(), op.alpha_imaginary()}; }
inline Complex BetaOf(const v1::Add& op) { return {op.beta(), op.beta_imaginary()}; }
inline Complex AlphaOf(const v1::Scale& op) { return {op.alpha(), op.alpha_imaginary()}; }
inline Complex ShiftOf(const v1::Shift& op) { return {op.shift(), op.shift_imaginary()}; }

// A summand of add, scale or shift, in either form of a matrix.
template <typename Form>
struct ComplexTerm {
  Complex factor;
  Form matrix;

  bool is_complex() const { return factor.imag() != 0 || matrix.is_complex(); }
};

// Also warns if rounding may defeat it.
void ReportSigma(const v1::Multiply& op, double rounding_estimate, v1::Report& report);
void ReportRule(const ProductFacts& facts, v1::Report& report);
void ReportInterval(Interval interval, v1::Interval& to);

}  // namespace quadmul
