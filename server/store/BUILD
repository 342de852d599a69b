load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit(
    "database",
    visibility = SERVER,
    deps = [
        "//proto:error",
        "@system//:sqlite",
    ],
)

unit(
    "format",
    visibility = SERVER,
    deps = [
        "//proto:error",
        "//proto:panel",
        "//proto:text",
        "//server/base:env",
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
    "schema",
    deps = [
        ":database",
        "//proto:text",
    ],
)

unit(
    "store",
    visibility = SERVER,
    deps = [
        ":database",
        ":schema",
        "//server/base:descriptor",
        "//server/base:env",
        "//server/base:ids",
    ],
)
