load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("journal", deps = ["//worker/quadtree/matrix:context", "//worker/quadtree/matrix:matrix"])

cc_test(
    name = "resuming_test",
    srcs = ["resuming_test.cc"],
    deps = [":chebyshev", ":functions", ":thermal", "//worker/runtime:lone_transport", "@system//:gtest_main"],
)

unit("algebra", deps = [":journal", "//worker/accuracy:product", "//worker/quadtree/elementwise:generate"])

unit("goal", deps = [":algebra"])

unit("symmetry", deps = [":algebra", "//worker/quadtree/rows:export", "//worker/quadtree/elementwise:mask"])

unit("probes", deps = ["//worker/quadtree/elementwise:generate", "//worker/quadtree/rows:import"])

unit("lanczos", deps = [":probes", "//worker/quadtree/rows:export", "@system//:openblas"])

unit("spectrum", deps = [":algebra"])

unit("outlook", deps = [":lanczos", "//worker/quadtree/elementwise:measure"])

unit("overlap", deps = [":spectrum"])

unit("inverse_factor", deps = [":goal", ":overlap"])

unit("basis", deps = [":inverse_factor"])

unit("purification_proof", deps = ["//worker/quadtree/elementwise:measure"])

unit("purification", deps = [":algebra", ":probes", ":purification_proof"])

unit("energy", deps = [":basis", ":probes"])

unit("projection", deps = [":energy", ":outlook", ":purification"])

unit("density", deps = [":projection"])

unit("chebyshev", deps = [":extremes", ":series"])

unit("polynomial", deps = ["//worker/quadtree/elementwise:measure"])

unit("series", deps = [":algebra"])

unit("expansion", deps = [":polynomial", ":series"])

unit("extremes", deps = [":goal", ":lanczos", ":spectrum"])

unit("positive_functions", deps = [":expansion"])

unit("sign", deps = [":algebra"])

unit("functions", deps = [":extremes", ":positive_functions", ":sign"])

unit("moments", deps = [":polynomial", ":series"])

unit("fermi", deps = [":moments"])

unit("filling", deps = [":density", ":extremes", ":fermi"])

unit("potential_shift")

unit("thermal", deps = [":expansion", ":filling", ":potential_shift"])
