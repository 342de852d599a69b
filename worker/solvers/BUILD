cc_test(
    name = "resuming_test",
    srcs = ["resuming_test.cc"],
    deps = [
        "//worker/kernel",
        "//worker/runtime:lone_transport",
        "//worker/solvers/density:thermal",
        "//worker/solvers/functions",
        "//worker/solvers/series:chebyshev",
        "@system//:gtest_main",
    ],
)
