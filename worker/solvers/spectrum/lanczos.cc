#include "worker/solvers/spectrum/lanczos.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "worker/runtime/pacer.h"
#include "worker/solvers/algebra/probes.h"

// Two of LAPACK's methods for tridiagonal matrices. Unlike its others, they do no sums in the BLAS,
// whose bits depend on the processor. The first is much the faster, but may fail.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" void dstemr_(const char* job, const char* range, const int* size, double* diagonal,
                        double* couplings, const double* lower, const double* upper,
                        const int* first, const int* last, int* found, double* values,
                        double* vectors, const int* stride, const int* wanted, int* supports,
                        int* relative, double* work, const int* work_size, int* integers,
                        const int* integers_size, int* status, size_t job_length,
                        size_t range_length);
extern "C" void dsteqr_(const char* job, const int* size, double* diagonal, double* couplings,
                        double* vectors, const int* stride, double* work, int* status,
                        size_t job_length);
// NOLINTEND(readability-identifier-naming)

namespace quadmul {
namespace {

// With the matrix scaled to a norm of 1, a shorter remainder is made of rounding errors.
constexpr double kNothingLeft = 1e-15;

// Up to here, a basis that is kept orthogonal costs milliseconds.
constexpr uint64_t kMostWholeRows = 2 * Lanczos::kMostSteps;

// The sum of term(i) below `count`, in four chains that do not wait for each other.
template <typename Summand>
double SumOf(size_t count, const Summand& term) {
  double sums[4] = {};
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
#pragma GCC unroll 4
    for (size_t chain = 0; chain < 4; ++chain) sums[chain] += term(i + chain);
  }
  for (; i < count; ++i) sums[0] += term(i);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double Dot(const std::vector<double>& a, const std::vector<double>& b) {
  return SumOf(a.size(), [&](size_t i) { return a[i] * b[i]; });
}

void AddMultiple(double factor, const std::vector<double>& from, std::vector<double>& to) {
  for (size_t i = 0; i < from.size(); ++i) to[i] += factor * from[i];
}

std::vector<double> TimesI(std::vector<double> x) {
  for (size_t i = 0; i < x.size(); i += 2) x[i] = -std::exchange(x[i + 1], x[i]);
  return x;
}

void Divide(std::vector<double>& x, double divisor) {
  for (double& entry : x) entry /= divisor;
}

}  // namespace

Lanczos::Lanczos(Context& context, const Matrix& a)
    : context_(context),
      frame_(a.frame()),
      width_(a.is_complex() ? 2 : 1),
      scale_(a.norm() > 0 ? a.norm() : 1),
      whole_(a.rows() <= kMostWholeRows),
      end_(a.rows()),
      apply_(std::in_place, context, a, scale_),
      // The last two vectors of the basis, and the next.
      for_vectors_(context.Charge(3.0 * width_ * sizeof(double) * a.rows())) {
  if (!whole_) {
    const RowShare share(context.runtime(), a.rows());
    first_ = share.begin;
    end_ = share.end;
  }
  next_ = Start();
}

Lanczos::Column Lanczos::Start() const {
  Column x(width_ * frame_.rows);
  Pacer pacer(context_.runtime());
  for (size_t row = 0; row < x.size(); ++row) {
    pacer.Step();
    x[row] = ProbeEntry(row, basis_.size());
  }
  Divide(x, Orthogonalize(x));
  return x;
}

double Lanczos::Orthogonalize(Column& x) const {
  double norm = std::sqrt(Dot(x, x));
  // A pass that removes much leaves its own rounding errors behind.
  for (double before = INFINITY; whole_ && norm < before / 2;) {
    for (const Column& known : basis_) {
      AddMultiple(-Dot(known, x), known, x);
      if (width_ == 1) continue;
      const Column turned = TimesI(known);
      AddMultiple(-Dot(turned, x), turned, x);
    }
    before = std::exchange(norm, std::sqrt(Dot(x, x)));
  }
  return norm;
}

void Lanczos::Extend(int steps) {
  const bool small = frame_.rows <= kMostSteps;
  const size_t wanted = small ? frame_.rows : std::min(steps, kMostSteps);
  const size_t more = wanted - std::min(wanted, basis_.size());
  for_basis_.push_back(context_.Charge(1.0 * more * width_ * (end_ - first_) * sizeof(double)));
  while (basis_.size() < wanted && !next_.empty()) {
    context_.runtime().Checkpoint();
    Column rest = apply_.value()(next_);
    if (!couplings_.empty()) AddMultiple(-couplings_.back(), previous_, rest);
    diagonal_.push_back(Dot(next_, rest));
    AddMultiple(-diagonal_.back(), next_, rest);
    context_.runtime().Checkpoint();
    basis_.emplace_back(next_.data() + width_ * first_, next_.data() + width_ * end_);
    previous_ = std::exchange(next_, {});
    const double length = basis_.size() < frame_.rows ? Orthogonalize(rest) : 0;
    couplings_.push_back(length > kNothingLeft ? length : 0);
    if (length > kNothingLeft) {
      Divide(rest, length);
      next_ = std::move(rest);
    } else if (small && basis_.size() < wanted) {
      next_ = Start();
    }
  }
  Diagonalize();
}

void Lanczos::Diagonalize() {
  const size_t count = diagonal_.size();
  const int size = static_cast<int>(count);
  std::vector<double> diagonal = diagonal_;
  std::vector<double> couplings = couplings_;
  std::vector<double> values(count);
  // As much as LAPACK asks for.
  const int room = 20 * size;
  std::vector<double> work(room);
  std::vector<int> integers(room);
  std::vector<int> supports(2 * count);
  eigenvectors_.resize(count * count);
  int status = 0;
  int found = 0;
  int relative = 0;
  const double unused = 0;
  dstemr_("V", "A", &size, diagonal.data(), couplings.data(), &unused, &unused, &size, &size,
          &found, values.data(), eigenvectors_.data(), &size, &size, supports.data(), &relative,
          work.data(), &room, integers.data(), &room, &status, 1, 1);
  if (status != 0) {
    values = diagonal_;
    couplings = couplings_;
    dsteqr_("I", &size, values.data(), couplings.data(), eigenvectors_.data(), &size, work.data(),
            &status, 1);
  }
  if (status != 0) throw Error(Code::kInternal, Cat("LAPACK's dsteqr failed with ", status));
  values_.clear();
  for (size_t index = 0; index < count; ++index) {
    const double* vector = &eigenvectors_[index * count];
    values_.push_back({scale_ * values[index], vector[0] * vector[0],
                       scale_ * std::abs(couplings_.back() * vector[count - 1])});
  }
}

Matrix Lanczos::Vector(size_t index) const {
  const Arena::Charge charge = context_.Charge(1.0 * width_ * (end_ - first_) * sizeof(double));
  Column sum(width_ * (end_ - first_));
  for (size_t step = 0; step < basis_.size(); ++step) {
    context_.runtime().Checkpoint();
    AddMultiple(eigenvectors_[index * basis_.size() + step], basis_[step], sum);
  }
  const auto part = [&](size_t offset) {
    return ColumnsFor(context_, frame_, 1, [&](uint32_t row, uint32_t) {
      return sum[width_ * (row - first_) + offset];
    });
  };
  const Matrix real = part(0);
  return width_ == 1 ? real : Matrix::Complex(real, part(1));
}

}  // namespace quadmul
