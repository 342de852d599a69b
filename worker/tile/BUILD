load("@compiler//:kind.bzl", "IS_X86")
load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

# Finding a block means counting bits, which every x86-64 processor since 2008 does in one step.
LEAF_COPTS = ["-O3", "-fno-math-errno", "-fno-trapping-math"] + (["-mpopcnt"] if IS_X86 else [])

unit("scratch")

unit("shape", copts = LEAF_COPTS, deps = ["//worker/kernel:norm_grid", "//worker/kernel:split_block"])

unit("tile_view", deps = [":shape"])

unit("accumulator", deps = [":scratch", ":tile_view"])

unit("tile_writer", copts = LEAF_COPTS, test_deps = [":dense_tile"], deps = [":accumulator", "//common:error"])

unit("dense_tile", testonly = True, deps = [":tile_writer"])

unit("block_rule", deps = [":tile_view"])

unit("needs", copts = LEAF_COPTS, deps = [":block_rule"])

unit("pair_search", copts = LEAF_COPTS, deps = [":block_rule", "//worker/kernel"])

unit("row_pairs", deps = [":block_rule", "//worker/kernel"])

unit("joined_blocks", deps = [":block_rule", ":scratch"])

unit("batch", copts = LEAF_COPTS, deps = [":accumulator", ":joined_blocks", ":row_pairs", "//worker/kernel"])

unit("squares", copts = LEAF_COPTS, deps = [":accumulator", ":block_rule", "//worker/kernel"])

unit("tile_product", copts = LEAF_COPTS, test_deps = [":dense_tile", ":needs", "//worker/kernel:each_kernel"], deps = [":batch", ":pair_search", ":squares"])
