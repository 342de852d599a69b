load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("journal", deps = ["//common:error", "//worker/quadtree/matrix", "//worker/quadtree/matrix:context"])

unit(
    "probes",
    deps = [
        "//worker/quadtree/elementwise:generate",
        "//worker/quadtree/matrix",
        "//worker/quadtree/matrix:context",
        "//worker/quadtree/rows:import",
    ],
)

unit(
    "algebra",
    deps = [
        ":journal",
        "//worker/accuracy:product",
        "//worker/quadtree/elementwise:combine",
        "//worker/quadtree/elementwise:generate",
        "//worker/quadtree/elementwise:measure",
        "//worker/runtime:stopwatch",
    ],
)

unit("tolerance", deps = [":algebra", "//common:text"])

unit(
    "symmetry",
    deps = [
        ":algebra",
        "//common:text",
        "//worker/quadtree/elementwise:mask",
        "//worker/quadtree/rows:complex_rows",
        "//worker/quadtree/rows:export",
        "//worker/quadtree/rows:import",
        "//worker/runtime:growing_charge",
    ],
)
