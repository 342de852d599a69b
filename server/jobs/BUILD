load("//tools/bazel:rules.bzl", "unit")

SERVER = ["//server:__subpackages__"]

unit("shares")

unit("planner", deps = [":shares"])

unit("needs", deps = [":planner", "//server/core:matrices"])

unit("share_table", deps = [":shares", "//server/base:env", "//server/store:database"])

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

cc_library(
    name = "scheduler",
    srcs = ["scheduler.cc", "scheduler_runs.cc"],
    hdrs = ["scheduler.h"],
    visibility = SERVER,
    deps = [
        ":job_table",
        ":needs",
        ":share_table",
        "//server/core:matrices",
    ],
)
