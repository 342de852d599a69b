load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("combine", deps = ["//worker/quadtree/matrix:balance", "//worker/quadtree/matrix:builder", "//worker/quadtree/matrix:tile_tasks", "//worker/runtime:pacer"])

unit("moduli", deps = ["//worker/quadtree/matrix:tile_tasks", "//worker/tile:tile_maps", "//worker/tile:tile_measures"])

unit("measure", deps = [":moduli", "//worker/quadtree/matrix:tile_tasks", "//worker/runtime:pacer"])

unit("generate", deps = ["//worker/quadtree/matrix:builder"])

unit("mask", deps = [":combine", ":measure"])

unit("truncate", deps = [":combine", ":measure"])
