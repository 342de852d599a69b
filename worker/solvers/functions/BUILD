load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("inverse", deps = ["//worker/solvers/algebra"])

unit("sign", deps = ["//worker/solvers/algebra"])

unit("formula", deps = ["//worker/solvers/algebra:tolerance"])

unit("positive_functions", deps = ["//worker/solvers/series:expansion"])

unit("dense_function", deps = [":formula", "//worker/solvers/dense:dense_errors", "//worker/solvers/dense:dense_jobs"])

unit(
    "sparse_function",
    deps = [":formula", ":inverse", ":positive_functions", ":sign", "//worker/solvers/spectrum:extremes"],
)

unit("functions", deps = [":dense_function", ":sparse_function", "//worker/solvers/algebra:ways"])
