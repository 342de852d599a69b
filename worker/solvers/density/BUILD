load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("potential_shift")

unit("purification_proof", deps = ["//worker/quadtree/elementwise:measure"])

unit("purification", deps = [":purification_proof", "//worker/solvers/algebra", "//worker/solvers/algebra:probes"])

unit("fermi", deps = ["//worker/solvers/series:moments"])

unit("energy", deps = ["//worker/solvers/algebra:probes", "//worker/solvers/basis"])

unit("projection", deps = [":energy", ":purification", "//worker/solvers/spectrum:gap_estimate"])

unit("density", deps = [":projection"])

unit("filling", deps = [":density", ":fermi", "//worker/solvers/spectrum:extremes"])

unit("thermal", deps = [":filling", ":potential_shift", "//worker/solvers/series:expansion"])
