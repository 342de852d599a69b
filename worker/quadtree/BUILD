load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("quadtree", deps = ["//worker/runtime:chunk", "//worker/tile:tile_view"])

unit("placement")

unit("balance", deps = [":placement", "//worker/runtime:collectives"])

unit("order", deps = ["//worker/runtime:arena"])

unit("matrix", deps = [":order", ":placement", ":quadtree", "//common:error"])

unit("context", deps = ["//worker/kernel", "//worker/runtime", "//worker/runtime:collectives", "//worker/tile:tile_product"])

unit("subtrees", deps = [":matrix", "//worker/runtime:collectives"])

unit("builder", deps = [":context", ":matrix", "//worker/runtime:order_free", "//worker/tile:tile_writer"])

unit("tile_tasks", deps = [":builder", ":subtrees"])

unit("combine", deps = [":balance", ":builder", ":tile_tasks", "//worker/runtime:pacer"])

unit("moduli", deps = [":complex_rows", ":tile_tasks"])

unit("measure", deps = [":moduli", ":tile_tasks", "//worker/runtime:pacer"])

unit("generate", deps = [":builder"])

unit("product_sum", deps = [":context", ":subtrees"])

unit("quadrant_work", deps = [":product_sum"])

unit("product_walk", deps = [":builder", ":quadrant_work", ":tile_tasks"])

unit("pruned", deps = [":quadtree", "//worker/runtime:pacer"])

unit("row_sample", deps = ["//worker/tile:shape"])

unit("outline", deps = [":product_walk", "//worker/runtime:pacer"])

unit(
    "tally",
    deps = [
        ":placement",
        ":quadtree",
        "//worker/runtime:collectives",
        "//worker/runtime:order_free",
        "//worker/runtime:pacer",
        "//worker/tile:tile_product",
    ],
)

unit("multiply", deps = [":combine", ":outline", ":product_walk", ":pruned", ":row_sample", ":tally", "//worker/tile:needs"])

unit("rows", deps = ["//worker/runtime:bytes"])

unit("complex_rows", deps = [":rows"])

unit("import", deps = [":balance", ":builder", ":complex_rows", "//worker/runtime:pacer"])

unit("row_reader", deps = [":rows", ":tile_tasks"])

unit("export", deps = [":import", ":row_reader"])

unit("mask", deps = [":moduli", ":tile_tasks"])

unit("product_parts", deps = [":combine", ":multiply"])
