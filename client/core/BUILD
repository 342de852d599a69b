load("//tools/bazel:rules.bzl", "unit")

CLIENT = ["//client:__subpackages__"]

unit(
    "cluster_login",
    deps = [
        ":endpoint",
        "//common:error",
        "//common:login",
        "//common:munge",
        "//common:strings",
    ],
)

unit(
    "connection",
    copts = ["-O1"],
    visibility = CLIENT,
    deps = [
        "//common:channel",
        ":cluster_login",
        ":endpoint",
        "//client/base:stop",
        "//common:strings",
        "//common:error",
        "//proto:panel",
        "//proto:service_grpc",
        "//proto:service_proto",
    ],
)

unit(
    "endpoint",
    visibility = CLIENT,
    deps = [
        "//client/base:file",
        "//common:strings",
        "//client/formats:numbers",
        "//common:error",
    ],
)

unit(
    "jobs",
    copts = ["-O1"],
    visibility = CLIENT,
    deps = [
        ":connection",
        ":retry",
        "//common:random_id",
        "//common:strings",
        "//common:error",
        "//proto:operation_check",
    ],
)

unit(
    "matrices",
    copts = ["-O1"],
    visibility = CLIENT,
    deps = [
        ":connection",
        ":retry",
        "//common:strings",
        "//common:error",
    ],
)

unit(
    "message_fields",
    copts = ["-O1"],
    visibility = CLIENT,
    deps = [
        ":operation_fields",
        "//client/base:json",
        "//common:strings",
        "//common:error",
        "@system//:protobuf",
    ],
)

unit(
    "operation_fields",
    copts = ["-O1"],
    visibility = CLIENT,
    deps = [
        "//common:strings",
        "//common:error",
        "//proto:operation_check",
        "//proto:operation_proto",
        "//common:text",
    ],
)

unit(
    "private_service",
    visibility = CLIENT,
    deps = [
        ":programs",
        "//client/base:file",
        "//common:address",
    ],
)

unit(
    "programs",
    visibility = CLIENT,
    deps = [
        "//common:process",
        "//common:strings",
        "//common:error",
    ],
)

unit(
    "retry",
    visibility = CLIENT,
    deps = [
        ":connection",
        "//common:error",
    ],
)

unit(
    "transfer",
    visibility = CLIENT,
    deps = [
        ":connection",
        ":retry",
        "//common:random_id",
        "//client/base:stop",
        "//common:strings",
        "//client/rows:rows",
        "//common:error",
        "//proto:panel",
    ],
)
