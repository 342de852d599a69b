cc_test(
    name = "resuming_test",
    srcs = ["resuming_test.cc"],
    deps = [
        "//worker/kernel",
        "//worker/runtime:lone_transport",
        "//worker/solvers/density",
        "//worker/solvers/functions:sparse_function",
        "//worker/solvers/series:chebyshev",
        "@system//:gtest_main",
    ],
)
