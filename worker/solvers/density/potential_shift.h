// What an inexact chemical potential adds to the error of thermal densities. The manual's page on
// the density's error derives it.
#pragma once

#include <cstdint>
#include <vector>

namespace quadmul {

// What is known of one k-point's or spin's occupations f at the μ that was used.
struct Occupations {
  double weight;
  // Σ f and Σ f·(1 − f), and at least the Euclidean norm of f·(1 − f), as a computed matrix gives
  // them.
  double count;
  double softness;
  double spread;
  // At least that matrix's distance from the exact one.
  double error = 0;
};

// For each, how far its `rows` occupations move, in norm, on the way to the μ at which the weighted
// count is `occupied`.
std::vector<double> ShiftBounds(const std::vector<Occupations>& all, uint64_t rows,
                                double occupied);

// About the largest error of each at which no error and its shift together pass `budget`. The
// counts and errors in `expected` are not read.
double AffordableError(std::vector<Occupations> expected, uint64_t rows, double budget);

}  // namespace quadmul
