load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("journal", deps = ["//worker/quadtree:context", "//worker/quadtree:matrix"])

cc_test(
    name = "resuming_test",
    srcs = ["resuming_test.cc"],
    deps = [":chebyshev", ":functions", ":thermal", "@system//:gtest_main"],
)

unit("algebra", deps = [":journal", "//worker/accuracy:product", "//worker/quadtree:generate"])

unit("goal", deps = [":algebra"])

unit("symmetry", deps = [":algebra", "//worker/quadtree:export", "//worker/quadtree:mask"])

unit("probes", deps = ["//worker/quadtree:generate", "//worker/quadtree:import"])

unit("lanczos", deps = [":probes", "//worker/quadtree:export", "@system//:openblas"])

unit("spectrum", deps = [":algebra"])

unit("outlook", deps = [":lanczos", "//worker/quadtree:measure"])

unit("overlap", deps = [":spectrum"])

unit("inverse_factor", deps = [":goal", ":overlap"])

unit("basis", deps = [":inverse_factor"])

unit("purification_proof", deps = ["//worker/quadtree:measure"])

unit("purification", deps = [":algebra", ":probes", ":purification_proof"])

unit("energy", deps = [":basis", ":probes"])

unit("projection", deps = [":energy", ":outlook", ":purification"])

unit("density", deps = [":projection"])

unit("chebyshev", deps = [":expansion", ":extremes"])

unit("polynomial", deps = ["//worker/quadtree:measure"])

unit("expansion", deps = [":algebra", ":polynomial"])

unit("extremes", deps = [":goal", ":lanczos", ":spectrum"])

unit("positive_functions", deps = [":expansion"])

unit("sign", deps = [":algebra"])

unit("functions", deps = [":extremes", ":positive_functions", ":sign"])

unit("moments", deps = [":expansion"])

unit("fermi", deps = [":moments"])

unit("filling", deps = [":density", ":extremes", ":fermi"])

unit("potential_shift")

unit("thermal", deps = [":filling", ":potential_shift"])
