load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("overlap", deps = ["//common:text", "//worker/solvers/spectrum:enclosure"])

unit("inverse_factor", deps = [":overlap", "//worker/solvers/algebra:tolerance"])

unit("basis", deps = [":inverse_factor"])
