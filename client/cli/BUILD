load("//tools/bazel:rules.bzl", "unit")

cc_binary(
    name = "quadmul",
    srcs = ["main.cc"],
    visibility = ["//:__pkg__"],
    deps = [
        ":completion",
        ":help",
        ":interrupt",
        ":man_page",
        ":matrix_commands",
        ":operation_commands",
        ":parser",
        ":service_commands",
        ":session",
        ":spy",
        ":sweep",
        "//common:strings",
        "//client/core:programs",
        "//common:error",
        "//common:version",
    ],
)

unit(
    "command",
    deps = [
        "//common:strings",
        "//client/formats:numbers",
        "//common:error",
    ],
)

unit(
    "completion",
    deps = [
        ":command",
        "@system//:fmt",
    ],
)

unit(
    "console",
    deps = [
        "//client/base:file",
        "//common:strings",
        "@system//:fmt",
    ],
)

unit(
    "help",
    deps = [":command"],
)

unit("interrupt")

unit(
    "job_outputs",
    deps = [
        ":matrix_io",
        ":session",
        "//client/core:jobs",
        "//client/core:matrices",
        "//client/core:message_fields",
        "//common:error",
        "//common:text",
        "//proto:description",
        "//proto:operation_check",
    ],
)

unit(
    "man_page",
    deps = [
        ":command",
        ":help",
        ":options",
        "//common:strings",
        "//common:version",
        "@system//:fmt",
    ],
)

unit(
    "matrix_commands",
    deps = [
        ":command",
        ":matrix_io",
        ":options",
        ":table",
        "//client/core:matrices",
        "//client/core:message_fields",
        "//common:text",
    ],
)

unit(
    "matrix_io",
    deps = [
        ":session",
        "//client/base:output_file",
        "//client/base:stop",
        "//client/core:matrices",
        "//client/core:transfer",
        "//client/formats:matrix_file",
    ],
)

unit(
    "operands",
    deps = [
        ":matrix_io",
        ":session",
        "//client/core:matrices",
        "//client/core:transfer",
        "//proto:operation_check",
        "//common:text",
    ],
)

unit(
    "operation_commands",
    deps = [
        ":command",
        ":operation_options",
        ":options",
        ":report",
        ":run_operation",
        "//common:strings",
        "//client/core:message_fields",
        "//common:error",
    ],
)

unit(
    "operation_options",
    deps = [
        ":command",
        "//client/core:operation_fields",
        "//proto:description",
        "@system//:fmt",
    ],
)

unit(
    "options",
    deps = [":command"],
)

unit(
    "parser",
    deps = [
        ":command",
        "//common:strings",
        "//common:error",
        "@system//:cli11",
    ],
)

unit(
    "report",
    deps = [
        ":session",
        ":table",
        "//client/base:json",
        "//client/core:jobs",
        "//client/core:message_fields",
        "//common:text",
        "@system//:fmt",
    ],
)

unit(
    "run_operation",
    deps = [
        ":command",
        ":job_outputs",
        ":operands",
        ":report",
        ":session",
        "//client/core:jobs",
        "//client/core:message_fields",
        "//client/core:operation_fields",
        "//client/formats:number_list",
    ],
)

unit(
    "service_commands",
    deps = [
        ":command",
        ":job_outputs",
        ":options",
        ":report",
        ":table",
        "//client/core:jobs",
        "//client/core:message_fields",
        "//client/core:retry",
        "//proto:operation_check",
        "//common:text",
        "@system//:fmt",
    ],
)

unit(
    "session",
    deps = [
        ":command",
        ":console",
        "//client/core:connection",
        "//client/core:endpoint",
        "//client/core:private_service",
        "//common:error",
    ],
)

unit(
    "spy",
    deps = [
        ":command",
        ":matrix_io",
        ":options",
        "//client/base:json",
        "//client/core:transfer",
        "//client/picture:block_norms",
        "//client/picture:norm_plot",
        "@system//:fmt",
    ],
)

unit(
    "sweep",
    deps = [
        ":command",
        ":operands",
        ":operation_options",
        ":options",
        ":run_operation",
        "//client/core:jobs",
        "//client/core:message_fields",
        "//common:error",
        "@system//:fmt",
    ],
)

unit(
    "table",
    deps = ["//common:strings"],
)
