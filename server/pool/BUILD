load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit(
    "dispatcher",
    visibility = SERVER,
    deps = [":pools", ":run"],
)

unit(
    "run",
    deps = [
        ":run_files",
        ":session",
        "//proto:operation_check",
        "//server/jobs:scheduler",
    ],
)

unit(
    "keeper",
    visibility = SERVER,
    deps = [":launcher", ":own_network"],
)

unit(
    "own_network",
    deps = ["//common:descriptor", "//common:process", "//common:text"],
)

unit(
    "launch",
    deps = [
        ":keeper",
        "//common:address",
        "//common:resources",
        "//common:text",
        "//server/base:env",
        "//server/base:settings",
    ],
)

unit(
    "launcher",
    deps = ["//common:process"],
)

unit(
    "pools",
    deps = [
        ":session",
        "//server/base:periodic",
    ],
)

unit(
    "run_files",
    deps = [
        "//proto:pool_proto",
        "//server/core:matrices",
        "//server/core:quotas",
        "//server/store:file_shelf",
        "//server/store:order_file",
        "//server/store:panel_writer",
    ],
)

unit(
    "session",
    deps = [
        "//proto:pool_proto",
        "//proto:service_proto",
        "//common:text",
        "//server/base:ids",
        "//server/base:settings",
    ],
)

unit(
    "supervisor",
    visibility = SERVER,
    deps = [":local_pool"],
)

unit(
    "local_pool",
    deps = [
        ":launch",
        "//common:address",
        ":pools",
        "//server/jobs:scheduler",
    ],
)
