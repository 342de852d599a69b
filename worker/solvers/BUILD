load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("algebra", deps = ["//worker/accuracy:product", "//worker/quadtree:generate"])

unit("inverse_factor", deps = [":algebra"])

unit("density", deps = [":algebra", ":inverse_factor"])

unit("chebyshev", deps = [":algebra"])
