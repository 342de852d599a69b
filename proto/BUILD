load("//tools/bazel:rules.bzl", "proto_messages", "proto_service", "unit")

package(default_visibility = ["//visibility:public"])

API = glob(["quadmul/v1/*.proto"])

exports_files(API)

proto_messages("matrix_proto", "quadmul/v1/matrix.proto")

proto_messages("health_proto", "grpc/health/v1/health.proto")

proto_messages("description_proto", "quadmul/v1/description.proto")

proto_messages(
    "operation_proto",
    "quadmul/v1/operation.proto",
    imports = ["quadmul/v1/description.proto"],
    deps = [":description_proto"],
)

proto_messages(
    "report_proto",
    "quadmul/v1/report.proto",
    imports = [
        "quadmul/v1/description.proto",
        "quadmul/v1/operation.proto",
    ],
    deps = [":operation_proto"],
)

TYPES = [file for file in API if file != "quadmul/v1/service.proto"]

proto_messages(
    "service_proto",
    "quadmul/v1/service.proto",
    imports = TYPES,
    deps = [
        ":matrix_proto",
        ":report_proto",
    ],
)

proto_service(
    "service_grpc",
    "quadmul/v1/service.proto",
    imports = TYPES,
    deps = [":service_proto"],
)

proto_messages(
    "pool_proto",
    "quadmul/pool/v1/pool.proto",
    imports = TYPES,
    deps = [
        ":matrix_proto",
        ":report_proto",
    ],
)

proto_service(
    "pool_grpc",
    "quadmul/pool/v1/pool.proto",
    imports = TYPES,
    deps = [":pool_proto"],
)

unit(
    "panel",
    copts = ["-O3"],
    deps = [
        "//common:error",
        ":matrix_proto",
        "//common:text",
        "@system//:isal",
    ],
)

unit(
    "description",
    copts = ["-O1"],
    deps = [
        ":operation_proto",
        "//common:error",
    ],
)

unit(
    "operation_check",
    copts = ["-O1"],
    test_deps = [":panel"],
    deps = [
        "//common:error",
        ":description",
        ":matrix_proto",
        ":report_proto",
        "//common:text",
    ],
)
