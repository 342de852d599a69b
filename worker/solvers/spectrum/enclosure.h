// Proven bounds on eigenvalues and singular values.
#pragma once

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// At least the spectral norm of the symmetric `a`. It takes no product.
double QuickNormBound(Algebra& algebra, const Matrix& a);
// The same for any square `a`.
double QuickNormBound(Algebra& algebra, const Matrix& a, const Matrix& transposed);

// A closer bound, for three rough products.
double NormBound(Algebra& algebra, const Matrix& a, const Matrix& transposed);

// An interval that holds all eigenvalues of the symmetric `a`, whether `guess` does or not. If it
// does, the interval comes within `slack` of it at both ends, unless that takes more than
// `most_products`. Each product divides the slack that can be reached by four.
Interval Enclose(Algebra& algebra, const Matrix& a, Interval guess, double slack,
                 int most_products);

// What the vector `v` proves by Temple's inequality, if `a` has no eigenvalue inside `gap`: the
// eigenvalues next to the gap lie in the returned interval. The end on the side that `v` says
// nothing about is infinite. Its ends are about `slack` further out than they need be.
Interval AroundGap(Algebra& algebra, const Matrix& a, Interval gap, const Matrix& v, double slack);

}  // namespace quadmul
