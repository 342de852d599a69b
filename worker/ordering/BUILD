load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("graph")

cc_library(
    name = "thread_rand",
    srcs = ["thread_rand.cc"],
    alwayslink = True,
)

unit("bisection", deps = [":graph", ":thread_rand", "//common:error", "@system//:metis"])

unit("locality", deps = [":bisection", ":graph", "//worker/kernel:block"])

unit(
    "find_order",
    deps = [
        ":locality",
        "//common:text",
        "//worker/quadtree/matrix:order",
        "//worker/quadtree/rows:rows",
        "//worker/runtime:collectives",
        "//worker/tile:shape",
    ],
)
