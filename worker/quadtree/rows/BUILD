load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("rows", deps = ["//worker/runtime:bytes"])

unit("complex_rows", deps = [":rows", "//worker/kernel:block"])

unit("import", deps = ["//worker/quadtree/matrix:balance", "//worker/quadtree/matrix:builder", ":complex_rows", "//worker/runtime:pacer"])

unit("row_reader", deps = [":rows", "//worker/quadtree/matrix:tile_tasks"])

unit("export", deps = [":import", ":row_reader"])

unit("vector_product", deps = ["//worker/quadtree/matrix:tile_tasks", "//worker/runtime:pacer"])

unit("stack", deps = [":export"])
