load("@compiler//:kind.bzl", "IS_GCC")
load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

# The helpers that pass vectors by value are all inlined, so their calling convention is moot.
# With -ftree-ter, GCC moves the sums of an unrolled pass to its end, and spills all their terms.
VECTOR_COPTS = [
    "-O3",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fopenmp-simd",
    "-Wno-psabi",
] + (["-fno-tree-ter"] if IS_GCC else [])

unit("quad")

unit("block", copts = VECTOR_COPTS, deps = [":quad"])

unit("split_block", copts = VECTOR_COPTS, deps = [":block", ":quad"])

unit("norm_grid", copts = VECTOR_COPTS, deps = [":quad"])

cc_library(
    name = "kernel",
    srcs = ["kernel.cc", "paths.h", "reference.cc", "vector.cc"],
    hdrs = ["kernel.h"],
    # Lists of pointers are written as vectors of integers.
    copts = ["-O3", "-fno-strict-aliasing"],
    # Highway has this file include itself once for each instruction set.
    textual_hdrs = ["vector.cc"],
    deps = [":norm_grid", ":split_block", "//common:error", "//common:text", "@system//:openblas", "@system//:highway"],
)

unit("each_kernel", testonly = True, deps = [":kernel", "@system//:gtest"])

cc_test(
    name = "kernel_test",
    srcs = ["kernel_test.cc"],
    deps = [":each_kernel", "@system//:gtest_main"],
)
