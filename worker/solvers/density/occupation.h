// How states are occupied at a temperature, and the search for the chemical potential.
#pragma once

#include "worker/runtime/runtime.h"
#include "worker/solvers/series/moments.h"

namespace quadmul {

enum class Smearing { kFermiDirac, kGaussian, kMethfesselPaxton, kMarzariVanderbilt };

struct Occupation {
  // k·T, or the width of another smearing.
  double temperature;
  double mu;
  Smearing smearing = Smearing::kFermiDirac;

  long double operator()(long double level) const;
  // A state's, such that the band energy less the temperature times their sum is stationary.
  double Entropy(double level) const;
};

// Appends `more`, with each of its counts times `weight`.
void AddLevels(const Levels& more, double weight, Levels& levels);

// The μ at which the levels hold `occupied` states, which are some but not all. Where a smearing
// has several, it is the one nearest to the Gaussian's.
double FindMu(Runtime& runtime, const Levels& levels, double temperature, double occupied,
              Smearing smearing = Smearing::kFermiDirac);

}  // namespace quadmul
