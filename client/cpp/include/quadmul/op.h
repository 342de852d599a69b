// Written by tools/generate from proto/quadmul/v1. Do not edit.
//
// A struct for each operation, which serves wherever an Operation is wanted:
//
//   client.Run(op::Density{.f = f, .occupied = 5, .overlap = s, .tolerance = 1e-6});
//
// They are compiled into the caller and never reach the shared library, so later versions can add
// members at their ends. All norms are Frobenius norms.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "quadmul/error.h"
#include "quadmul/operation.h"

namespace quadmul::op {

enum class Method { kExact, kTruncmul, kSpamm, kHybrid };

inline const char* NameOf(Method choice) {
  constexpr const char* kNames[] = {"exact", "truncmul", "spamm", "hybrid"};
  return kNames[static_cast<int>(choice)];
}

enum class Switch { kAuto, kOff };

inline const char* NameOf(Switch choice) {
  constexpr const char* kNames[] = {"auto", "off"};
  return kNames[static_cast<int>(choice)];
}

enum class Precision { kAuto, kDouble };

inline const char* NameOf(Precision choice) {
  constexpr const char* kNames[] = {"auto", "double"};
  return kNames[static_cast<int>(choice)];
}

enum class Triangle { kLower, kUpper };

inline const char* NameOf(Triangle choice) {
  constexpr const char* kNames[] = {"lower", "upper"};
  return kNames[static_cast<int>(choice)];
}

enum class Solver { kAuto, kDense, kSparse };

inline const char* NameOf(Solver choice) {
  constexpr const char* kNames[] = {"auto", "dense", "sparse"};
  return kNames[static_cast<int>(choice)];
}

enum class Smearing { kGaussian, kMethfesselPaxton, kMarzariVanderbilt, kFermiDirac };

inline const char* NameOf(Smearing choice) {
  constexpr const char* kNames[] = {"gaussian", "methfessel-paxton", "marzari-vanderbilt",
                                    "fermi-dirac"};
  return kNames[static_cast<int>(choice)];
}

enum class Formula { kInverse, kSqrt, kInverseSqrt, kLog, kExp, kSign, kPower };

inline const char* NameOf(Formula choice) {
  constexpr const char* kNames[] = {"inverse", "sqrt", "inverse-sqrt", "log",
                                    "exp",     "sign", "power"};
  return kNames[static_cast<int>(choice)];
}

// Compute alpha·A·B + beta·C0 to a proven accuracy. With `sigma`, the service skips as much work as
// it can while it proves that the error is at most sigma. With `tau` alone, it applies exactly the
// rule of `method`, and reports the bound that follows. With neither, the product is exact.
struct Multiply {
  // Required. The left factor.
  std::optional<Matrix> a{};
  // Required. The right factor.
  std::optional<Matrix> b{};
  // The largest acceptable error, ‖result − exact‖. What the skipped products leave of it is spent
  // on dropping small entries of the result.
  std::optional<double> sigma{};
  // The threshold below which products of blocks are skipped. With `sigma`, the largest threshold
  // that the service may pick.
  std::optional<double> tau{};
  // The rule that tells which products of blocks are skipped; hybrid by default.
  std::optional<Method> method{};
  // Use the transpose of A.
  bool transpose_a = false;
  // Use the transpose of B.
  bool transpose_b = false;
  // The factor of the product. The threshold applies to the blocks of A and B as they are, without
  // it. The default is 1.
  std::optional<double> alpha{};
  // A matrix C0 to add to the product.
  std::optional<Matrix> addend{};
  // The factor of C0. The default is 1.
  std::optional<double> beta{};
  // Also compute the exact product, and report measured_error.
  bool verify = false;
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // Use the complex conjugate of A. With `transpose_a`, that is its conjugate transpose.
  bool conjugate_a = false;
  // Use the complex conjugate of B.
  bool conjugate_b = false;

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("multiply");
    if (a) made.Set("a", *a);
    if (b) made.Set("b", *b);
    if (sigma) made.Set("sigma", *sigma);
    if (tau) made.Set("tau", *tau);
    if (method) made.Set("method", NameOf(*method));
    made.Set("transpose_a", transpose_a);
    made.Set("transpose_b", transpose_b);
    if (alpha) made.Set("alpha", *alpha);
    if (addend) made.Set("addend", *addend);
    if (beta) made.Set("beta", *beta);
    made.Set("verify", verify);
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    made.Set("conjugate_a", conjugate_a);
    made.Set("conjugate_b", conjugate_b);
    return made;
  }
};

// Tell a product's tau, error bound, flops and memory without multiplying. They come from the norms
// of blocks alone.
struct Plan {
  // Required. The left factor.
  std::optional<Matrix> a{};
  // Required. The right factor.
  std::optional<Matrix> b{};
  // The largest acceptable error, ‖result − exact‖. What the skipped products leave of it is spent
  // on dropping small entries of the result.
  std::optional<double> sigma{};
  // The threshold below which products of blocks are skipped. With `sigma`, the largest threshold
  // that the service may pick.
  std::optional<double> tau{};
  // The rule that tells which products of blocks are skipped; hybrid by default.
  std::optional<Method> method{};
  // Use the transpose of A.
  bool transpose_a = false;
  // Use the transpose of B.
  bool transpose_b = false;
  // The factor of the product. The threshold applies to the blocks of A and B as they are, without
  // it. The default is 1.
  std::optional<double> alpha{};
  // A matrix C0 to add to the product.
  std::optional<Matrix> addend{};
  // The factor of C0. The default is 1.
  std::optional<double> beta{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // Use the complex conjugate of A. With `transpose_a`, that is its conjugate transpose.
  bool conjugate_a = false;
  // Use the complex conjugate of B.
  bool conjugate_b = false;

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("plan");
    if (a) made.Set("a", *a);
    if (b) made.Set("b", *b);
    if (sigma) made.Set("sigma", *sigma);
    if (tau) made.Set("tau", *tau);
    if (method) made.Set("method", NameOf(*method));
    made.Set("transpose_a", transpose_a);
    made.Set("transpose_b", transpose_b);
    if (alpha) made.Set("alpha", *alpha);
    if (addend) made.Set("addend", *addend);
    if (beta) made.Set("beta", *beta);
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    made.Set("conjugate_a", conjugate_a);
    made.Set("conjugate_b", conjugate_b);
    return made;
  }
};

// Compute alpha·A + beta·B.
struct Add {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Required. A matrix of the same shape.
  std::optional<Matrix> b{};
  // The factor of A. The default is 1.
  std::optional<double> alpha{};
  // The factor of B. The default is 1.
  std::optional<double> beta{};
  // The imaginary part of `alpha`.
  std::optional<double> alpha_imaginary{};
  // The imaginary part of `beta`.
  std::optional<double> beta_imaginary{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("add");
    if (a) made.Set("a", *a);
    if (b) made.Set("b", *b);
    if (alpha) made.Set("alpha", *alpha);
    if (beta) made.Set("beta", *beta);
    if (alpha_imaginary) made.Set("alpha_imaginary", *alpha_imaginary);
    if (beta_imaginary) made.Set("beta_imaginary", *beta_imaginary);
    return made;
  }
};

// Compute alpha·A.
struct Scale {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Required. The factor.
  std::optional<double> alpha{};
  // The imaginary part of `alpha`.
  std::optional<double> alpha_imaginary{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("scale");
    if (a) made.Set("a", *a);
    if (!alpha) throw Error(Code::kInvalidArgument, "alpha is missing");
    made.Set("alpha", *alpha);
    if (alpha_imaginary) made.Set("alpha_imaginary", *alpha_imaginary);
    return made;
  }
};

// Add a multiple of the identity to A.
struct Shift {
  // Required. A square matrix.
  std::optional<Matrix> a{};
  // Required. What each entry of the diagonal gains.
  std::optional<double> shift{};
  // The imaginary part of `shift`.
  std::optional<double> shift_imaginary{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("shift");
    if (a) made.Set("a", *a);
    if (!shift) throw Error(Code::kInvalidArgument, "shift is missing");
    made.Set("shift", *shift);
    if (shift_imaginary) made.Set("shift_imaginary", *shift_imaginary);
    return made;
  }
};

// Compute the transpose of A.
struct Transpose {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Also take the complex conjugate.
  bool conjugate = false;

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("transpose");
    if (a) made.Set("a", *a);
    made.Set("conjugate", conjugate);
    return made;
  }
};

// Keep only the diagonal of A. The result has the shape of A, and is zero everywhere else.
struct Diagonal {
  // Required. A square matrix.
  std::optional<Matrix> a{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("diagonal");
    if (a) made.Set("a", *a);
    return made;
  }
};

// Drop small entries of A, up to a given error. The report's error_bound is the norm of what was
// dropped.
struct Truncate {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Required. The largest norm that the dropped entries may have together.
  std::optional<double> sigma{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("truncate");
    if (a) made.Set("a", *a);
    if (!sigma) throw Error(Code::kInvalidArgument, "sigma is missing");
    made.Set("sigma", *sigma);
    return made;
  }
};

// Build the model matrix A(i,j) = exp(−rate·|i − j|).
struct GenerateDecay {
  // Required. The number of rows and of columns.
  std::optional<int64_t> size{};
  // Required. The rate of decay.
  std::optional<double> rate{};
  // Entries below this are left out. The default is 1e-16.
  std::optional<double> cutoff{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("generate_decay");
    if (!size) throw Error(Code::kInvalidArgument, "size is missing");
    made.Set("size", static_cast<double>(*size));
    if (!rate) throw Error(Code::kInvalidArgument, "rate is missing");
    made.Set("rate", *rate);
    if (cutoff) made.Set("cutoff", *cutoff);
    return made;
  }
};

// Find the trace of A·B without forming the product.
struct TraceProduct {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Required. A matrix of the shape of Aᵀ.
  std::optional<Matrix> b{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("trace_product");
    if (a) made.Set("a", *a);
    if (b) made.Set("b", *b);
    return made;
  }
};

// Find the norm of A − B.
struct Distance {
  // Required. A matrix.
  std::optional<Matrix> a{};
  // Required. A matrix of the same shape.
  std::optional<Matrix> b{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("distance");
    if (a) made.Set("a", *a);
    if (b) made.Set("b", *b);
    return made;
  }
};

// Find the norm of A, its trace, and bounds on its eigenvalues. The report has frobenius_norm and,
// if A is square, trace and gershgorin.
struct Measure {
  // Required. A matrix.
  std::optional<Matrix> a{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("measure");
    if (a) made.Set("a", *a);
    return made;
  }
};

// Find Z with Zᵀ·S·Z = I. Give `tolerance` or `sigma`, not both.
struct InverseFactor {
  // Required. A symmetric positive definite matrix, such as an overlap matrix.
  std::optional<Matrix> s{};
  // The error bound of each product in the last steps, for S scaled to a unit diagonal. It is no
  // bound on the result. The default is 1e-8, unless `tolerance` is given.
  std::optional<double> sigma{};
  // The largest acceptable ‖Zᵀ·S·Z − I‖. The job fails if it cannot prove that.
  std::optional<double> tolerance{};
  // A factor to start from, such as that of the last geometry. A bad one costs time, never
  // accuracy.
  std::optional<Matrix> guess{};
  // Read only this triangle of S, and take the other to mirror it.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses.
  std::optional<Solver> solver{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("inverse_factor");
    if (s) made.Set("s", *s);
    if (sigma) made.Set("sigma", *sigma);
    if (tolerance) made.Set("tolerance", *tolerance);
    if (guess) made.Set("guess", *guess);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (solver) made.Set("solver", NameOf(*solver));
    return made;
  }
};

// Prepare an overlap matrix once, for many densities. The result is an inverse factor that carries
// its proof and its order of the rows. A job that is given it as its factor, beside the same stored
// S, checks nothing again.
struct PrepareOverlap {
  // Required. The overlap matrix, symmetric and positive definite.
  std::optional<Matrix> s{};
  // The tolerance of the densities that it is for. A job with a tighter one refines it. The default
  // is 1e-6.
  std::optional<double> tolerance{};
  // A factor to start from, such as that of the last geometry.
  std::optional<Matrix> guess{};
  // Read only this triangle of S, and take the other to mirror it.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses.
  std::optional<Solver> solver{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("prepare_overlap");
    if (s) made.Set("s", *s);
    if (tolerance) made.Set("tolerance", *tolerance);
    if (guess) made.Set("guess", *guess);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (solver) made.Set("solver", NameOf(*solver));
    return made;
  }
};

// Find the density matrix of the lowest states of F. The result D is the projector on the N lowest
// states of F·x = λ·S·x, so that trace(D·S) = N and D·S·D = D. Its error is ‖S^½·(D − exact)·S^½‖.
// Give `tolerance` or `sigma`, not both. With `temperature`, the states are occupied fractionally.
struct Density {
  // Required. The symmetric Fock or Kohn-Sham matrix.
  std::optional<Matrix> f{};
  // Required. The number N of occupied states, at most the number of rows. For a closed shell it is
  // half the number of electrons. With `temperature` it need not be whole, and `mu` may be given
  // instead.
  std::optional<int64_t> occupied{};
  // The error bound of each product. It is no bound on the error of D, which also grows as the gap
  // narrows.
  std::optional<double> sigma{};
  // The overlap matrix S, symmetric and positive definite. The identity by default.
  std::optional<Matrix> overlap{};
  // The largest acceptable error of D. The job fails if it cannot prove that. The default is 1e-6,
  // unless `sigma` is given.
  std::optional<double> tolerance{};
  // The prepared overlap. Any other inverse factor, such as the last geometry's, is checked, and
  // refined if need be.
  std::optional<Matrix> factor{};
  // Also give the prepared overlap, for the `factor` of the next job. The report names it in
  // factor_id.
  bool keep_factor = false;
  // A hint at the highest occupied eigenvalue, such as homo.lower from the last cycle's report. A
  // wrong hint costs time, never accuracy.
  std::optional<double> homo{};
  // A hint at the lowest empty eigenvalue, such as lumo.upper from the last cycle's report.
  std::optional<double> lumo{};
  // Also give the energy-weighted density D·F·S⁻¹, which forces need. At zero temperature it is
  // D·F·D. The report names it in energy_weighted_id.
  bool energy_weighted = false;
  // Keep only those entries of D and D·F·D where this matrix has one. The report still describes
  // the whole of D.
  std::optional<Matrix> pattern{};
  // Read only this triangle of F, S and the pattern, and take the other to mirror it. Results
  // always have both.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit of F. No gap is then
  // needed.
  std::optional<double> temperature{};
  // The chemical potential, in place of `occupied`.
  std::optional<double> mu{};
  // In place of `occupied`, where that takes only integers: in the gRPC API, in Fortran and in the
  // structs of C++.
  std::optional<double> fractional_occupied{};
  // The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses.
  std::optional<Solver> solver{};
  // Leave out the states of S whose eigenvalues are below this, as nearly dependent basis functions
  // call for. It takes the dense way.
  std::optional<double> drop_below{};
  // The distribution whose width is `temperature`. Any but fermi-dirac, the default, takes the
  // dense way.
  std::optional<Smearing> smearing{};
  // Also give D with all its entries, which energy_weighted needs. The report names it in whole_id.
  bool keep_whole = false;

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("density");
    if (f) made.Set("f", *f);
    if (!occupied && !fractional_occupied && !mu)
      throw Error(Code::kInvalidArgument, "occupied is missing");
    if (occupied) made.Set("occupied", static_cast<double>(*occupied));
    if (sigma) made.Set("sigma", *sigma);
    if (overlap) made.Set("overlap", *overlap);
    if (tolerance) made.Set("tolerance", *tolerance);
    if (factor) made.Set("factor", *factor);
    made.Set("keep_factor", keep_factor);
    if (homo) made.Set("homo", *homo);
    if (lumo) made.Set("lumo", *lumo);
    made.Set("energy_weighted", energy_weighted);
    if (pattern) made.Set("pattern", *pattern);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (temperature) made.Set("temperature", *temperature);
    if (mu) made.Set("mu", *mu);
    if (fractional_occupied) made.Set("fractional_occupied", *fractional_occupied);
    if (solver) made.Set("solver", NameOf(*solver));
    if (drop_below) made.Set("drop_below", *drop_below);
    if (smearing) made.Set("smearing", NameOf(*smearing));
    made.Set("keep_whole", keep_whole);
    return made;
  }
};

// Find the density matrices of several k-points or spins, with one chemical potential. Each F gets
// its own D, within the tolerance as for density, so that the sum of weight · trace(D·S) is N. The
// report's trace, band_energy and entropy are weighted sums too. Without `temperature`, all of them
// must have a gap in common.
struct Densities {
  // Required. The Fock or Kohn-Sham matrices, symmetric or Hermitian, and all of one size.
  std::vector<Matrix> f{};
  // Required. The number N of occupied states, each counted with the weight of its F. It need not
  // be whole. With `temperature`, `mu` may be given instead.
  std::optional<double> occupied{};
  // The overlap matrix of each F, or one for all. The identity by default.
  std::vector<Matrix> overlap{};
  // The weight of each F; 1 by default. They are used as they are, whatever their sum.
  std::vector<double> weights{};
  // Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit of F.
  std::optional<double> temperature{};
  // The chemical potential, in place of `occupied`.
  std::optional<double> mu{};
  // The largest acceptable error of each D. The job fails if it cannot prove that. The default is
  // 1e-6.
  std::optional<double> tolerance{};
  // The prepared overlap of each S. Any other inverse factors are checked, and refined if need be.
  std::vector<Matrix> factor{};
  // Also give the prepared overlap for each F, for the `factor` of the next job. The report names
  // it in factor_ids.
  bool keep_factor = false;
  // Also give the energy-weighted density D·F·S⁻¹ of each F. The report names it in
  // energy_weighted_ids.
  bool energy_weighted = false;
  // Keep only those entries of the densities where this matrix has one. The report still describes
  // the whole of them.
  std::optional<Matrix> pattern{};
  // Read only this triangle of each F and S and of the pattern, and take the other to mirror it.
  // Results always have both.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses.
  std::optional<Solver> solver{};
  // Leave out the states of S whose eigenvalues are below this, as nearly dependent basis functions
  // call for. It takes the dense way.
  std::optional<double> drop_below{};
  // The distribution whose width is `temperature`. Any but fermi-dirac, the default, takes the
  // dense way.
  std::optional<Smearing> smearing{};
  // Also give D with all its entries, which energy_weighted needs. The report names it in
  // whole_ids.
  bool keep_whole = false;
  // Each F, S and result holds many square matrices, one below the other, and each of those has a
  // weight. That is far faster for small ones. It takes no factors and no pattern.
  bool stacked = false;

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("densities");
    made.Set("f", f);
    if (!occupied && !mu) throw Error(Code::kInvalidArgument, "occupied is missing");
    if (occupied) made.Set("occupied", *occupied);
    made.Set("overlap", overlap);
    made.Set("weights", weights);
    if (temperature) made.Set("temperature", *temperature);
    if (mu) made.Set("mu", *mu);
    if (tolerance) made.Set("tolerance", *tolerance);
    made.Set("factor", factor);
    made.Set("keep_factor", keep_factor);
    made.Set("energy_weighted", energy_weighted);
    if (pattern) made.Set("pattern", *pattern);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (solver) made.Set("solver", NameOf(*solver));
    if (drop_below) made.Set("drop_below", *drop_below);
    if (smearing) made.Set("smearing", NameOf(*smearing));
    made.Set("keep_whole", keep_whole);
    made.Set("stacked", stacked);
    return made;
  }
};

// Find the energy-weighted density from F and its density matrix. The result W is the symmetric
// part of D·F·S⁻¹, which forces need, at any temperature. Its error is ‖S^½·(W − exact)·S^½‖.
struct EnergyWeighted {
  // Required. The symmetric Fock or Kohn-Sham matrix from which D was found.
  std::optional<Matrix> f{};
  // Required. Its density matrix with all its entries, and with occupations of up to 1.
  std::optional<Matrix> d{};
  // The overlap matrix S. The identity by default.
  std::optional<Matrix> overlap{};
  // The prepared overlap, or a guess at an inverse factor of S.
  std::optional<Matrix> factor{};
  // The tolerance that D was found to. W's bound rests on it. The default is 1e-6.
  std::optional<double> density_tolerance{};
  // Compute only those entries of W where this matrix has one.
  std::optional<Matrix> pattern{};
  // Read only this triangle of F, D, S and the pattern, and take the other to mirror it.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // Leave out the states of S whose eigenvalues are below this, as nearly dependent basis functions
  // call for. It takes the dense way.
  std::optional<double> drop_below{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("energy_weighted");
    if (f) made.Set("f", *f);
    if (d) made.Set("d", *d);
    if (overlap) made.Set("overlap", *overlap);
    if (factor) made.Set("factor", *factor);
    if (density_tolerance) made.Set("density_tolerance", *density_tolerance);
    if (pattern) made.Set("pattern", *pattern);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (drop_below) made.Set("drop_below", *drop_below);
    return made;
  }
};

// Sum a Chebyshev series of a symmetric matrix. The result is the sum of c_k·T_k(X), where T_k is
// the Chebyshev polynomial of degree k, and X is A with the interval mapped onto [−1, 1].
struct Chebyshev {
  // Required. A symmetric matrix.
  std::optional<Matrix> a{};
  // Required. The coefficients c_k, from degree 0 up. The first is not halved.
  std::vector<double> coefficients{};
  // An interval that holds the eigenvalues of A. By default, its Gershgorin bounds are used and
  // reported.
  std::optional<std::pair<double, double>> interval{};
  // The largest error bound of a product. The sum's, in the report, is up to about 2·√degree times
  // that. By default all products are exact.
  std::optional<double> sigma{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("chebyshev");
    if (a) made.Set("a", *a);
    made.Set("coefficients", coefficients);
    if (interval) made.Set("interval", std::vector{interval->first, interval->second});
    if (sigma) made.Set("sigma", *sigma);
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    return made;
  }
};

// Compute a function of a symmetric matrix to a proven accuracy. The function is applied to the
// eigenvalues. A must be positive definite for log, the roots and a power that is not whole. The
// dense way lets a positive power have eigenvalues of zero.
struct Function {
  // Required. The function.
  std::optional<Formula> formula{};
  // Required. A symmetric matrix.
  std::optional<Matrix> a{};
  // The largest acceptable error, ‖result − exact‖. The job fails if it cannot prove that. The
  // default is 1e-6.
  std::optional<double> tolerance{};
  // The exponent of a power, which needs it. No other function takes one.
  std::optional<double> exponent{};
  // Read only this triangle of A, and take the other to mirror it.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};
  // The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses.
  std::optional<Solver> solver{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("function");
    if (!formula) throw Error(Code::kInvalidArgument, "formula is missing");
    made.Set("formula", NameOf(*formula));
    if (a) made.Set("a", *a);
    if (tolerance) made.Set("tolerance", *tolerance);
    if (exponent) made.Set("exponent", *exponent);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    if (solver) made.Set("solver", NameOf(*solver));
    return made;
  }
};

// Find tight, proven bounds on the extreme eigenvalues of a symmetric matrix. The report has them
// as least_eigenvalue and greatest_eigenvalue.
struct Spectrum {
  // Required. A symmetric matrix.
  std::optional<Matrix> a{};
  // The length that each interval aims at, as a share of the largest magnitude of an eigenvalue.
  // The report warns if one is longer. The default is 0.001.
  std::optional<double> relative_width{};
  // Read only this triangle of A, and take the other to mirror it.
  std::optional<Triangle> triangle{};
  // The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
  // Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
  std::optional<int64_t> block_size{};
  // Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
  // come back in your order, but the blocks are those of the permuted matrices.
  std::optional<Switch> reorder{};
  // Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A, and
  // of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose.
  std::optional<Switch> symmetry{};
  // With auto, the default, small terms are multiplied in single precision wherever the error bound
  // has room for their rounding. Results are always in double precision.
  std::optional<Precision> precision{};

  operator Operation() const {  // NOLINT(google-explicit-constructor)
    Operation made("spectrum");
    if (a) made.Set("a", *a);
    if (relative_width) made.Set("relative_width", *relative_width);
    if (triangle) made.Set("triangle", NameOf(*triangle));
    if (block_size) made.Set("block_size", static_cast<double>(*block_size));
    if (reorder) made.Set("reorder", NameOf(*reorder));
    if (symmetry) made.Set("symmetry", NameOf(*symmetry));
    if (precision) made.Set("precision", NameOf(*precision));
    return made;
  }
};

}  // namespace quadmul::op
