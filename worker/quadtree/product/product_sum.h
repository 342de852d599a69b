// What a product is asked to compute, and the parts of the trees that one rank needs for it.
#pragma once

#include <optional>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// What is made of the factors. With an adjoint, both are square, and neither is transposed in
// memory.
enum class Form {
  kPlain,     // a · b
  kAdjoint,   // a · bᴴ
  kBothWays,  // a · bᴴ + b · aᴴ
};

// alpha · a · b + the addends + shift · I.
struct ProductSum {
  double alpha;
  Matrix a;
  Matrix b;
  std::vector<Term> addends;
  double shift = 0;
  // If it is given, only those entries are computed at which it is not zero. For a symmetric result
  // its places must be symmetric too.
  std::optional<Matrix> pattern;
  Form form = Form::kPlain;
};

// The tiles that feed some part of a sum's result.
struct ProductTrees {
  SharedTree a;
  SharedTree b;
  std::vector<SharedTree> addends;
  // Null if there is none.
  SharedTree pattern;
  // A rough time for each quadrant of that part, if the work may be shared.
  QuadrantMap seconds;
};

// A sum of real matrices, with the trees for this rank's rows of the result, which are those of A.
// Its `b` has row strips; see factors.h.
struct HomeSum : ProductSum {
  // Collective.
  HomeSum(Context& context, const ProductSum& sum);

  ProductTrees trees;
};

}  // namespace quadmul
