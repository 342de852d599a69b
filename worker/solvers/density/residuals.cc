#include "worker/solvers/density/residuals.h"

#include <utility>

#include "worker/solvers/algebra/probes.h"

namespace quadmul {

Residuals::Residuals(Algebra& algebra, std::optional<Matrix> s, std::vector<Matrix> factors)
    : algebra_(algebra),
      s_(std::move(s)),
      factors_(std::move(factors)),
      probes_(NormProbes(algebra.context(), factors_.front().frame())) {}

Matrix Residuals::TimesD(Matrix columns) const {
  for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
    columns = algebra_.ExactProduct(*factor, columns);
  }
  return columns;
}

double Residuals::Idempotency() const {
  const Matrix image = TimesD(probes_);
  return algebra_.Distance(TimesD(TimesS(image)), image);
}

double Residuals::Commutator(const Matrix& f) const {
  const Matrix fds = algebra_.ExactProduct(f, TimesD(TimesS(probes_)));
  return algebra_.Distance(fds, TimesS(TimesD(algebra_.ExactProduct(f, probes_))));
}

}  // namespace quadmul
