load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("work_limit", deps = ["//worker/accuracy:product"])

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
        ":work_limit",
        "//worker/quadtree/elementwise:combine",
        "//worker/quadtree/elementwise:generate",
        "//worker/quadtree/elementwise:mask",
        "//worker/quadtree/elementwise:measure",
        "//worker/runtime:stopwatch",
    ],
)

unit("congruence", deps = [":algebra"])

unit("tolerance", deps = [":algebra", "//common:text"])

unit("ways", deps = [":tolerance"])

unit(
    "symmetry",
    deps = [
        ":algebra",
        "//common:text",
        "//worker/quadtree/rows:complex_rows",
        "//worker/quadtree/rows:export",
        "//worker/quadtree/rows:import",
        "//worker/runtime:growing_charge",
    ],
)
