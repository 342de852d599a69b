load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("stripe", deps = ["//common:error", "//worker/quadtree/rows:rows", "//worker/runtime:arena", "//worker/tile:shape"])

unit("row_accumulator", deps = [":stripe"])

unit("row_matrix", deps = [":stripe", "//worker/quadtree/matrix:context", "//worker/quadtree/matrix:matrix", "//worker/runtime:order_free"])

unit("exchange", deps = [":row_matrix", "//worker/quadtree/matrix:balance", "//worker/runtime:pacer"])

unit("convert", deps = [":exchange", "//worker/quadtree/rows:export", "//worker/quadtree/rows:import"])

unit("fill", deps = [":row_accumulator", ":row_matrix"])

unit("row_product", deps = [":exchange", ":row_accumulator"])

unit("row_measure", deps = [":exchange", "//worker/quadtree/elementwise:measure"])

unit("complex", deps = [":convert", "//worker/quadtree/elementwise:moduli"])
