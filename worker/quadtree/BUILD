load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("quadtree", deps = ["//worker/runtime:chunk", "//worker/tile:tile_view"])

unit("placement")

unit("order")

unit("matrix", deps = [":order", ":placement", ":quadtree", "//common:error"])

unit("context", deps = ["//worker/kernel", "//worker/runtime", "//worker/tile:tile_product"])

unit("builder", deps = [":context", ":matrix", "//worker/tile:tile_writer"])

unit("tile_tasks", deps = [":builder"])

unit("combine", deps = [":builder", ":tile_tasks"])

unit("moduli", deps = [":complex_rows", ":tile_tasks"])

unit("measure", deps = [":moduli", ":tile_tasks"])

unit("generate", deps = [":builder"])

unit("product_walk", deps = [":builder", ":tile_tasks"])

unit("row_sample", deps = ["//worker/tile:shape"])

unit("outline", deps = [":product_walk"])

unit("tally", deps = [":quadtree", "//worker/runtime", "//worker/tile:tile_product"])

unit("multiply", deps = [":combine", ":outline", ":product_walk", ":row_sample", ":tally", "//worker/tile:needs"])

unit("rows", deps = ["//worker/runtime:bytes"])

unit("complex_rows", deps = [":rows"])

unit("import", deps = [":builder", ":complex_rows"])

unit("row_reader", deps = [":rows", ":tile_tasks"])

unit("export", deps = [":import", ":row_reader"])

unit("mask", deps = [":moduli", ":tile_tasks"])

unit("product_parts", deps = [":combine", ":multiply"])
