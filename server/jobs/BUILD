load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit("fair_queue")

unit(
    "job_table",
    deps = [
        "//proto:service_proto",
        "//server/core:records",
        "//server/core:requests",
        "//server/store:database",
    ],
)

unit(
    "jobs",
    visibility = SERVER,
    deps = [
        ":scheduler",
        "//proto:operation_check",
    ],
)

unit(
    "scheduler",
    visibility = SERVER,
    deps = [
        ":fair_queue",
        ":job_table",
        "//server/core:matrices",
    ],
)
