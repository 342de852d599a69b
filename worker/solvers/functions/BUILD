load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("sign", deps = ["//worker/solvers/algebra"])

unit("positive_functions", deps = ["//worker/solvers/series:expansion"])

unit("functions", deps = [":positive_functions", ":sign", "//worker/solvers/spectrum:extremes"])
