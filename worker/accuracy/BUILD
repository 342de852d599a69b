load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("method", deps = ["//worker/kernel:norm_grid"])

unit(
    "survey",
    copts = ["-O3"],
    deps = [":method", "//worker/quadtree:product_walk", "//worker/quadtree:row_sample", "//worker/runtime:pacer"],
)

unit("plan", deps = [":method", ":survey", "//worker/quadtree:multiply"])

unit("product", deps = [":plan", "//worker/quadtree:combine", "//worker/quadtree:measure", "//worker/quadtree:product_parts"])
