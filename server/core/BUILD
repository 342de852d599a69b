load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit(
    "accounts",
    visibility = SERVER,
    deps = [
        "//server/base:ids",
        "//server/base:periodic",
        "//server/base:settings",
        "//server/store",
    ],
)

unit(
    "matrices",
    visibility = SERVER,
    deps = [
        ":accounts",
        ":requests",
        "//proto:service_proto",
        "//server/store:panel_reader",
    ],
)

unit(
    "open_upload",
    deps = [
        ":matrices",
        ":quotas",
        "//server/store:panel_writer",
        "//server/store:parts",
    ],
)

unit(
    "quotas",
    visibility = SERVER,
    deps = [
        ":accounts",
        "//common:text",
    ],
)

unit(
    "records",
    visibility = SERVER,
    deps = [
        ":quotas",
        "//common:text",
    ],
)

unit(
    "requests",
    visibility = SERVER,
    deps = [
        "//common:text",
        "//server/base:env",
        "//server/base:ids",
        "//server/base:settings",
        "@system//:protobuf",
    ],
)

unit(
    "uploads",
    visibility = SERVER,
    deps = [
        ":open_upload",
        ":records",
    ],
)
