#include "worker/solvers/density/residuals.h"

#include <cmath>
#include <utility>

#include "worker/solvers/algebra/probes.h"

namespace quadmul {

Residuals::Residuals(Algebra& algebra, std::optional<Matrix> s, std::vector<Matrix> factors,
                     double precision)
    : algebra_(algebra),
      s_(std::move(s)),
      factors_(std::move(factors)),
      probes_(NormProbes(algebra.context(), factors_.front().frame())),
      precision_(probes_.columns() < probes_.rows() ? precision : 0) {}

Matrix Residuals::Times(const Matrix& a, const Matrix& columns) const {
  if (precision_ == 0) return algebra_.ExactProduct(a, columns);
  const double size = a.norm() / std::sqrt(a.rows()) * columns.norm();
  return algebra_.Product({1, a, columns}, Sigma::Likely(precision_ * size)).matrix;
}

Matrix Residuals::TimesD(Matrix columns) const {
  for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
    columns = Times(*factor, columns);
  }
  return columns;
}

double Residuals::Idempotency() const {
  const Matrix image = TimesD(probes_);
  return algebra_.Distance(TimesD(TimesS(image)), image);
}

double Residuals::Commutator(const Matrix& f) const {
  const Matrix fds = Times(f, TimesD(TimesS(probes_)));
  return algebra_.Distance(fds, TimesS(TimesD(Times(f, probes_))));
}

}  // namespace quadmul
