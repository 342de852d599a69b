load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("graph")

cc_library(
    name = "thread_rand",
    srcs = ["thread_rand.cc"],
    alwayslink = True,
)

unit("bisection", deps = [":graph", ":thread_rand", "//common:error", "@system//:metis"])

unit("run")

unit("scramble")

unit("levels", deps = ["//worker/quadtree/rows:rows"])

unit("profile", deps = [":levels", ":scramble", "//worker/quadtree/rows:rows"])

unit("growth", deps = [":graph", ":run"])

# The loops over a profile's slots must become vector instructions with every compiler.
unit("exchange", copts = ["-O3"], deps = [":graph", ":profile", ":run"])

unit("locality", deps = [":bisection", ":exchange", ":graph", ":growth", ":profile", ":run"])

unit(
    "rating",
    deps = [
        ":levels",
        ":run",
        "//worker/quadtree/matrix:order",
        "//worker/quadtree/rows:rows",
        "//worker/tile:shape",
    ],
)

unit(
    "find_order",
    deps = [
        ":graph",
        ":levels",
        ":locality",
        ":profile",
        ":rating",
        ":scramble",
        "//common:text",
        "//worker/quadtree/matrix:order",
        "//worker/quadtree/rows:rows",
        "//worker/runtime:collectives",
    ],
)
