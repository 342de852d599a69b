// What a job can compute. op.h has a struct for every operation, with all of its parameters.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "quadmul/matrix.h"

namespace quadmul {

enum class Method { kHybrid, kExact, kTruncmul, kSpamm };

// Choices that the service makes by itself unless they are given.
struct Tuning {
  int block_size = 0;
  bool allow_reorder = true;
  bool allow_symmetry = true;
};

// For C = alpha · op(A) · op(B) + beta · addend. With neither sigma nor tau, C is exact.
struct MultiplyOptions {
  // The largest acceptable error, in the Frobenius norm.
  std::optional<double> sigma{};
  // The threshold below which block products are skipped.
  std::optional<double> tau{};
  Method method = Method::kHybrid;
  bool transpose_a = false;
  bool transpose_b = false;
  double alpha = 1;
  std::optional<Matrix> addend{};
  // 1 if there is an addend.
  std::optional<double> beta{};
  // Also computes the exact product, and reports measured_error.
  bool verify = false;
  Tuning tuning{};
};

class Operation {
 public:
  // Shorthands for common operations with their main parameters. These make a matrix.
  static Operation Multiply(const Matrix& a, const Matrix& b, const MultiplyOptions& options = {});
  static Operation Add(const Matrix& a, const Matrix& b, double alpha = 1, double beta = 1);
  static Operation Scale(const Matrix& a, double alpha);
  static Operation Shift(const Matrix& a, double shift);
  static Operation Transpose(const Matrix& a);
  static Operation Truncate(const Matrix& a, double sigma);
  static Operation GenerateDecay(int64_t size, double rate, double cutoff = 1e-16);
  static Operation InverseFactor(const Matrix& s, double sigma, const Tuning& tuning = {});
  static Operation Density(const Matrix& f, const std::optional<Matrix>& overlap, int64_t occupied,
                           double sigma, const Tuning& tuning = {});
  static Operation Chebyshev(const Matrix& a, const std::vector<double>& coefficients,
                             std::optional<std::pair<double, double>> interval = {},
                             double sigma = 0, const Tuning& tuning = {});

  // These give only a report.
  static Operation Plan(const Matrix& a, const Matrix& b, const MultiplyOptions& options = {});
  static Operation Measure(const Matrix& a);
  static Operation TraceProduct(const Matrix& a, const Matrix& b);
  static Operation Distance(const Matrix& a, const Matrix& b);

  // Any operation and parameter by its name in operation.proto, such as "multiply" and "sigma".
  explicit Operation(const std::string& kind);
  Operation& Set(const std::string& name, double number);
  Operation& Set(const std::string& name, const std::vector<double>& numbers);
  Operation& Set(const std::string& name, const std::string& text);
  Operation& Set(const std::string& name, const Matrix& matrix);
  // A list of operands, such as the "f" of "densities".
  Operation& Set(const std::string& name, const std::vector<Matrix>& matrices);
  Operation& SetList(const std::string& name, const std::vector<std::string>& ids_or_names);

 private:
  friend struct internal::Access;

  std::string encoded_;
};

}  // namespace quadmul
