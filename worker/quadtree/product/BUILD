load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("product_sum", deps = ["//worker/quadtree/matrix:context", "//worker/quadtree/matrix:subtrees"])

unit("quadrant_work", deps = [":product_sum"])

unit("product_walk", deps = ["//worker/quadtree/matrix:builder", ":quadrant_work", "//worker/quadtree/matrix:tile_tasks"])

unit("pruned", deps = ["//worker/quadtree/matrix:quadtree", "//worker/runtime:pacer"])

unit("row_sample", deps = ["//worker/tile:shape"])

unit("outline", deps = [":product_walk", "//worker/runtime:pacer"])

unit("tally",
    deps = [
        "//worker/quadtree/matrix:placement",
        "//worker/quadtree/matrix:quadtree",
        "//worker/runtime:collectives",
        "//worker/runtime:order_free",
        "//worker/runtime:pacer",
        "//worker/tile:tile_product",
    ],
)

unit("multiply", deps = ["//worker/quadtree/elementwise:combine", ":outline", ":product_walk", ":pruned", ":row_sample", ":tally", "//worker/tile:needs"])

unit("product_parts", deps = ["//worker/quadtree/elementwise:combine", ":multiply"])
