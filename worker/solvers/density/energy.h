// What is made from a density matrix once it is known. F, S and D are in the basis' scale.
#pragma once

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/basis/basis.h"

namespace quadmul {

// D with a small sparse correction, after which trace(D·S) is `occupied` and the error of
// trace(D·F) is of second order in D's, which is at most `error`. `shifted` is F − μ·S, for a μ in
// or near the gap, whose width is `gap`. The returned error is the correction's size, measured as
// D's error is.
Approximation CorrectEnergy(Algebra& algebra, const Basis& basis, const Matrix& shifted,
                            const Matrix& d, double occupied, double gap, double error);

// ‖D·S·D − D‖ and ‖F·D·S − S·D·F‖: exact for a small matrix, and else estimates. See NormProbes.
double IdempotencyResidual(Algebra& algebra, const Matrix& s, const Matrix& d);
double CommutatorResidual(Algebra& algebra, const Matrix& f, const Matrix& s, const Matrix& d);

}  // namespace quadmul
