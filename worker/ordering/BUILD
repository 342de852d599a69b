load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("graph")

unit("locality", deps = [":graph", "//proto:error", "//worker/kernel:block", "@system//:metis"])

unit(
    "find_order",
    deps = [":locality", "//worker/quadtree:order", "//worker/quadtree:rows", "//worker/runtime", "//worker/tile:shape"],
)
