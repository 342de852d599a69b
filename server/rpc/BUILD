load("//tools/bazel:rules.bzl", "unit")

unit(
    "address",
    visibility = ["//server:__pkg__"],
    deps = [
        "//common:address",
        "//common:text",
        "//common:descriptor",
        "//common:strings",
    ],
)

unit(
    "api_handlers",
    deps = [
        ":gate",
        "//proto:service_grpc",
    ],
)

unit(
    "endpoint",
    visibility = ["//server:__pkg__"],
    deps = [
        ":address",
        ":api_handlers",
        ":grpc_log",
        ":metrics_listener",
        ":pool_handlers",
        "@system//:grpc_reflection",
    ],
)

unit(
    "grpc_log",
    deps = [
        "//common:text",
        "//server/base:log",
        "@system//:grpc",
    ],
)

unit(
    "gate",
    deps = [
        ":metrics",
        ":service",
        "@system//:grpc",
    ],
)

unit(
    "metrics",
    deps = [
        ":service",
        "@system//:prometheus",
    ],
)

unit(
    "metrics_listener",
    deps = [
        ":address",
        "//server/base:periodic",
        "@system//:microhttpd",
    ],
)

unit(
    "pool_handlers",
    deps = [
        ":gate",
        "//proto:pool_grpc",
    ],
)

unit(
    "service",
    deps = [
        "//common:version",
        "//server/core:uploads",
        "//server/jobs",
        "//server/pool:dispatcher",
        "//server/pool:supervisor",
        "//server/store:selection",
    ],
)
