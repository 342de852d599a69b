load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//visibility:public"])

unit("address", deps = [":strings"])

unit("channel", deps = [":address", "@system//:grpc"])

unit("descriptor")

unit("error")

unit("login", deps = [":strings"])

unit("munge", deps = [":error"])

unit("process", deps = [":descriptor", ":strings"])

unit("random_id", deps = [":strings"])

unit("resources", deps = [":strings"])

unit("sizes", deps = [":strings"])

unit("strings", deps = [":error"])

unit("text")

unit("version")

cc_test(
    name = "common_test",
    srcs = ["common_test.cc"],
    deps = [":address", ":descriptor", ":process", ":random_id", ":resources", ":sizes", ":text", "@system//:gtest_main"],
)
