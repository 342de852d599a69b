// The last stage of the sparse way: from X to D, and all that is told of D.
#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/density/certificate.h"

namespace quadmul {

struct Solution {
  const Channel* channel;
  // As it was when X was found.
  Basis basis;
  Matrix x;
  Certificate proof;
};

// D in the basis' scale. Its proof counts the way out too.
struct Outgone {
  const Channel* channel;
  Basis basis;
  Basis::Outgoing d;
  Certificate proof;
};

// Adds about `left.total` to each bound. The weighted trace is made `count`, or each projector's
// its rank. `tolerance` is that of the whole job.
std::vector<Outgone> GoOut(Algebra& algebra, const DensityRequest& request,
                           std::vector<Solution> solutions, std::optional<double> count,
                           const Budget& left, double tolerance);

// In the user's basis and unit.
DensityMatrix Describe(Algebra& algebra, const DensityRequest& request, const Outgone& outgone,
                       const Budget& budget);

}  // namespace quadmul
