load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("method", deps = ["//worker/kernel:norm_grid"])

unit(
    "survey",
    copts = ["-O3"],
    deps = [":method", "//worker/quadtree/product:product_walk", "//worker/quadtree/product:row_sample", "//worker/runtime:pacer"],
)

unit("plan", deps = [":method", ":survey", "//worker/quadtree/product:multiply"])

unit("product", deps = [":plan", "//worker/quadtree/elementwise:combine", "//worker/quadtree/elementwise:measure", "//worker/quadtree/product:product_parts"])
