load("@compiler//:kind.bzl", "IS_X86")
load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

LEAF_COPTS = [
    "-O3",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-strict-aliasing",
    "-fopenmp-simd",
    # Every x86-64 processor since 2008 counts bits in one step.
] + (["-mpopcnt"] if IS_X86 else [])

TEST_DEPS = [":dense_tile", "//worker/kernel:each_kernel"]

unit("scratch")

unit("skip_rule")

unit("shape", deps = ["//worker/kernel:words"])

unit("tile_view", copts = LEAF_COPTS, deps = [":shape", "//worker/kernel:clones"])

unit("tile_draft", copts = LEAF_COPTS, deps = [":scratch", ":tile_view", "//common:error", "//worker/kernel"])

unit("tile_writer", copts = LEAF_COPTS, test_deps = TEST_DEPS, deps = [":tile_draft"])

unit("tile_entries", deps = [":tile_writer"])

unit("tile_sum", copts = LEAF_COPTS, deps = [":tile_writer"])

unit("tile_maps", copts = LEAF_COPTS, deps = [":tile_writer"])

unit("tile_measures", copts = LEAF_COPTS, deps = [":tile_view"])

unit("product_rule", deps = [":skip_rule", ":tile_view", "//worker/kernel"])

unit("term_lists", copts = LEAF_COPTS, deps = [":tile_view", "//common:error", "//worker/kernel"])

unit("leaf", test_deps = TEST_DEPS + [":needs", ":workspace"], deps = [":product_rule", ":term_lists", ":tile_sum"])

unit("strip_product", copts = LEAF_COPTS, deps = [":leaf"])

unit("square_table", copts = LEAF_COPTS, deps = [":product_rule"])

unit("square_product", copts = LEAF_COPTS, deps = [":leaf", ":square_table"])

unit("needs", copts = LEAF_COPTS, deps = [":square_table", ":term_lists"])

unit("workspace", deps = [":square_product", ":strip_product", ":tile_entries"])

unit("dense_tile", testonly = True, deps = [":tile_entries"])
