load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("product_sum", deps = ["//worker/quadtree/matrix:context", "//worker/quadtree/matrix:subtrees"])

unit("quadrant_work", deps = [":product_sum"])

unit("product_walk", deps = ["//worker/quadtree/matrix:builder", ":quadrant_work", "//worker/quadtree/matrix:tile_tasks"])

unit("pruned", deps = ["//worker/tile:skip_rule", "//worker/quadtree/matrix:quadtree", "//worker/runtime:pacer"])

unit("row_sample", deps = ["//worker/tile:shape"])

unit("outline", deps = [":product_walk", "//worker/runtime:pacer"])

unit("tally",
    deps = [
        "//worker/quadtree/matrix:placement",
        "//worker/quadtree/matrix:quadtree",
        "//worker/runtime:collectives",
        "//worker/runtime:order_free",
        "//worker/runtime:pacer",
        "//worker/tile:term_lists",
    ],
)

unit("rehearsal", deps = [":product_walk", ":pruned", ":row_sample", ":tally"])

unit(
    "multiply",
    deps = [
        ":outline",
        ":rehearsal",
        "//worker/quadtree/elementwise:combine",
        "//worker/quadtree/elementwise:generate",
        "//worker/tile:needs",
    ],
)

unit("factors", deps = ["//worker/quadtree/elementwise:combine", "//worker/tile:square_table"])

unit("product_parts", deps = [":factors", ":multiply"])
