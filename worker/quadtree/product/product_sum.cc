#include "worker/quadtree/product/product_sum.h"

#include "worker/quadtree/matrix/subtrees.h"

namespace quadmul {

HomeSum::HomeSum(Context& context, const ProductSum& sum)
    : ProductSum(sum), trees{a.tree(), RowsMetBy(context.runtime(), *a.tree(), b)} {
  for (const Term& addend : addends) {
    trees.addends.push_back(TilesAtHome(context.runtime(), addend.matrix, a.frame().placement));
  }
  if (pattern) trees.pattern = TilesAtHome(context.runtime(), *pattern, a.frame().placement);
}

}  // namespace quadmul
