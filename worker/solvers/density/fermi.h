// The Fermi-Dirac distribution, and the search for its chemical potential.
#pragma once

#include <algorithm>
#include <cmath>

#include "worker/solvers/series/moments.h"
#include "worker/solvers/series/polynomial.h"

namespace quadmul {

struct Fermi {
  double temperature;
  double mu;

  long double operator()(long double level) const {
    return 1 / (1 + std::exp((level - mu) / temperature));
  }
  double Entropy(double level) const {
    const double distance = std::abs(level - mu) / temperature;
    return std::log1p(std::exp(-distance)) + distance / (1 + std::exp(std::min(distance, 700.0)));
  }
  Analytic AsAnalytic() const;
};

// Appends `more`, with each of its counts times `weight`.
void AddLevels(const Levels& more, double weight, Levels& levels);

// The μ at which the levels hold `occupied` states, which are some but not all. It takes no
// product.
double FindMu(const Levels& levels, double temperature, double occupied);

}  // namespace quadmul
