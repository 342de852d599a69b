load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

cc_library(
    name = "lapack",
    srcs = ["eigenvectors.cc", "calling.h", "lapack.cc"],
    hdrs = ["eigenvectors.h", "lapack.h"],
    deps = ["//common:error", "//common:text", "@system//:openblas"],
)

unit("dense_errors", deps = [":lapack", "//worker/kernel:block", "//worker/solvers/algebra:probes"])

unit(
    "dense_jobs",
    deps = [
        ":lapack",
        "//worker/quadtree/matrix",
        "//worker/quadtree/matrix:builder",
        "//worker/quadtree/matrix:context",
        "//worker/quadtree/rows:export",
        "//worker/runtime:growing_charge",
        "//worker/tile:workspace",
        "@system//:openblas",
    ],
)
