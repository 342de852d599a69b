load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("polynomial", deps = ["//common:error", "//common:text", "//worker/quadtree/elementwise:measure"])

unit("series", deps = ["//worker/solvers/algebra"])

unit("expansion", deps = [":polynomial", ":series"])

unit("moments", deps = [":polynomial", ":series"])

unit("chebyshev", deps = [":series", "//worker/solvers/spectrum:extremes"])
