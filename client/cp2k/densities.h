// Density matrices for a program whose MPI ranks each hold consecutive sparse rows.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "quadmul/client.h"
#include "quadmul/scf.h"

namespace quadmul::cp2k {

// One rank's rows of a square matrix, in compressed form. `first` counts from 0, and the indices in
// the arrays from 1. The arrays of a rank without entries may be null.
struct LocalRows {
  int size;
  int first;
  int count;
  int entries;
  const int* starts;
  const int* columns;
  double* values;
};

// All ranks of MPI_COMM_WORLD make each call together. After one has thrown on any, they must end.
class Densities {
 public:
  // Connects to QUADMUL_SERVER, or else starts a private service beside rank 0.
  explicit Densities(double tolerance);
  ~Densities();

  // For each new geometry. The matrices of its cycles must have the same places as `s`.
  void SetOverlap(const LocalRows& s);
  // Sets the values of `d` to those of the projector on the lowest states.
  void Solve(const LocalRows& f, int occupied, int spin, const LocalRows& d);

 private:
  // Gives the matrix on rank 0, which must delete it.
  Matrix Upload(const LocalRows& rows, const double* values) const;

  double tolerance_;
  Client client_;
  std::optional<Part> places_;
  // Only rank 0 has these. The pattern is not S, in which a zero may stand where D is needed.
  std::optional<Scf> scf_;
  Matrix overlap_, pattern_, fock_;
};

bool IsFirstRank();

}  // namespace quadmul::cp2k
