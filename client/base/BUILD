load("//tools/bazel:rules.bzl", "unit")

CLIENT = ["//client:__subpackages__"]

unit(
    "file",
    visibility = CLIENT + ["//bench:__pkg__", "//tests/fuzz:__pkg__"],
    deps = [
        "//common:descriptor",
        "//common:process",
        ":stop",
        "//common:error",
    ],
)

unit(
    "json",
    visibility = CLIENT,
    deps = [
        "//common:strings",
        "@system//:fmt",
    ],
)

unit(
    "ordered_work",
    linkopts = ["-pthread"],
    visibility = CLIENT,
    deps = ["//common:resources"],
)

unit(
    "output_file",
    visibility = CLIENT,
    deps = [
        ":file",
        "//common:random_id",
    ],
)

unit(
    "stop",
    visibility = CLIENT,
    deps = ["//common:error"],
)
