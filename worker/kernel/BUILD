load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("clones")

unit("block", copts = ["-O3", "-fno-math-errno", "-fopenmp-simd"], deps = [":clones"])

unit("words", deps = [":block"])

cc_library(
    name = "kernel",
    srcs = ["kernel.cc", "paths.h", "reference.cc", "vector.cc"],
    hdrs = ["kernel.h"],
    # A line of a tile may hold floats or doubles.
    copts = ["-O3", "-fno-strict-aliasing"],
    # Highway has vector.cc include itself once for each instruction set.
    textual_hdrs = ["vector.cc"] + glob(["vector_*.inc"]),
    deps = [":words", "//common:error", "//common:text", "@system//:openblas", "@system//:highway"],
)

unit("each_kernel", testonly = True, deps = [":kernel", "@system//:gtest"])

cc_test(
    name = "kernel_test",
    srcs = ["kernel_test.cc"],
    deps = [":each_kernel", "@system//:gtest_main"],
)
