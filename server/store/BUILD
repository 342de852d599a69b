load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit(
    "database",
    visibility = SERVER,
    deps = [
        "//common:descriptor",
        "//common:error",
        "@system//:sqlite",
    ],
)

unit(
    "file_shelf",
    visibility = SERVER,
    deps = ["//server/base:env"],
)

unit(
    "format",
    visibility = SERVER,
    deps = [
        "//common:error",
        "//proto:panel",
        "//common:text",
        "//server/base:env",
    ],
)

unit(
    "leftovers",
    deps = [
        ":database",
        "//server/base:env",
        "//server/base:ids",
    ],
)

unit(
    "memory_file",
    deps = ["//server/base:env"],
)

unit(
    "order_file",
    visibility = SERVER,
    deps = [
        ":format",
        "//proto:panel",
    ],
)

unit(
    "panel_reader",
    test_deps = [
        ":memory_file",
        ":order_file",
        ":panel_writer",
    ],
    visibility = SERVER,
    deps = [
        ":format",
        "//proto:panel",
    ],
)

unit(
    "panel_writer",
    visibility = SERVER,
    deps = [
        ":format",
        "//proto:panel",
    ],
)

unit(
    "parts",
    visibility = SERVER,
    deps = [":panel_reader"],
)

unit(
    "selection",
    visibility = SERVER,
    deps = [":panel_reader"],
)

unit(
    "schema",
    deps = [
        ":database",
        "//common:text",
    ],
)

unit(
    "shrinker",
    deps = [":database"],
)

unit(
    "store",
    visibility = SERVER,
    deps = [
        ":database",
        ":leftovers",
        ":schema",
        ":shrinker",
        "//common:descriptor",
        "//server/base:env",
        "//server/base:periodic",
    ],
)
