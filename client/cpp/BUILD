load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//client/c:__pkg__"])

# error.h is a link to common/error.h, so that callers catch the very class that all code throws.
cc_library(
    name = "headers",
    hdrs = glob(["include/quadmul/*.h"]),
    # With `includes`, GCC would follow that link, to a path that Bazel does not know.
    strip_include_prefix = "include",
    visibility = ["//visibility:private"],
)

unit(
    "values",
    visibility = ["//visibility:private"],
    deps = [
        "//client/rows",
        "//common:error",
        "//common:text",
    ],
)

cc_library(
    name = "part_layout",
    srcs = [
        "dense_part.cc",
        "part.cc",
        "part_layout.cc",
        "sparse_part.cc",
    ],
    hdrs = ["part_layout.h"],
    visibility = ["//visibility:private"],
    deps = [":view_rows"],
    alwayslink = True,
)

unit(
    "view_rows",
    visibility = ["//visibility:private"],
    deps = [
        ":headers",
        ":values",
        "//client/rows:panel_builder",
        "//client/rows:rows",
        "//client/rows:sorted_entries",
        "//common:error",
        "//common:text",
    ],
)

# The public classes share their private parts through access.h.
cc_library(
    name = "cpp",
    srcs = [
        "client.cc",
        "job.cc",
        "matrix.cc",
        "operation.cc",
        "scf.cc",
        "uploads.cc",
    ],
    hdrs = ["access.h"],
    copts = ["-O1"],
    deps = [
        ":headers",
        ":part_layout",
        ":view_rows",
        "//client/base:output_file",
        "//common:strings",
        "//client/core:connection",
        "//client/core:jobs",
        "//client/core:matrices",
        "//client/core:message_fields",
        "//client/core:operation_fields",
        "//client/core:private_service",
        "//client/core:retry",
        "//client/core:transfer",
        "//client/formats:matrix_file",
        "//common:text",
    ],
    alwayslink = True,
)
