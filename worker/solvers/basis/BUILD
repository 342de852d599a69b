load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("overlap", deps = ["//worker/solvers/algebra:tolerance", "//worker/solvers/spectrum:enclosure"])

unit("dense_basis", deps = [":overlap", "//worker/solvers/dense:dense_errors"])

unit(
    "refinement",
    deps = [
        ":overlap",
        "//worker/solvers/algebra:congruence",
        "//worker/solvers/functions:positive_functions",
        "//worker/solvers/spectrum:extremes",
    ],
)

unit("basis", deps = [":refinement"])

unit(
    "inverse_factor",
    deps = [":basis", ":dense_basis", "//worker/solvers/algebra:ways", "//worker/solvers/dense:dense_jobs"],
)
