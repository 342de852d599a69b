load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("enclosure", deps = ["//worker/solvers/algebra"])

unit(
    "lanczos",
    deps = [
        "//common:error",
        "//common:text",
        "//worker/quadtree/rows:vector_product",
        "//worker/runtime:pacer",
        "//worker/solvers/algebra:probes",
        "@system//:openblas",
    ],
)

unit("gap_estimate", deps = [":lanczos", "//worker/quadtree/elementwise:measure"])

unit("extremes", deps = [":enclosure", ":lanczos", "//worker/solvers/algebra:tolerance"])
