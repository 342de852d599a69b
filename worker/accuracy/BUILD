load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("method", deps = ["//worker/tile:skip_rule"])

unit("plan", deps = [":method", "//worker/quadtree/product:multiply"])

unit(
    "product",
    test_deps = ["//worker/quadtree/elementwise:mask", "//worker/runtime:lone_transport"],
    deps = [
        ":plan",
        "//worker/quadtree/elementwise:truncate",
        "//worker/quadtree/product:factors",
        "//worker/quadtree/product:product_parts",
        "//worker/runtime:stopwatch",
    ],
)
