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
        ":turns",
        "//proto:service_grpc",
    ],
)

unit(
    "certificate",
    deps = [
        "//server:tls_files",
        "//server/base:periodic",
        "@system//:ssl",
    ],
)

unit(
    "doorway",
    deps = [
        ":address",
        ":certificate",
        ":relay",
        "//common:random_id",
        "//server/base:env",
        "//server/base:periodic",
    ],
)

unit(
    "endpoint",
    visibility = ["//server:__pkg__"],
    deps = [
        ":address",
        ":grpc_log",
        ":grpc_server",
        ":metrics_listener",
        "//common:resources",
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
    "grpc_server",
    deps = [
        ":address",
        ":api_handlers",
        ":pool_handlers",
        "//proto:health_proto",
        "@system//:grpc_reflection",
    ],
)

unit(
    "gate",
    deps = [
        ":doorway",
        ":ledger",
        ":metrics",
        ":munge_login",
        ":service",
        "@system//:grpc",
    ],
)

unit(
    "ledger",
    deps = [
        "//common:error",
        "//common:text",
        "//server/base:settings",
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
        ":doorway",
        "//server/base:periodic",
        "@system//:microhttpd",
    ],
)

unit(
    "munge_login",
    deps = [
        ":certificate",
        ":tcp",
        "//common:login",
        "//common:munge",
        "//server/base:settings",
    ],
)

unit(
    "pool_handlers",
    deps = [
        ":gate",
        "//proto:pool_grpc",
    ],
)

cc_library(
    name = "relay",
    srcs = ["relay.cc"],
    hdrs = ["relay.h"],
    deps = [
        ":ledger",
        ":stream_meter",
        ":tcp",
        "//proto:panel",
        "//server/base:log",
    ],
)

unit("frames_for_tests", testonly = True, visibility = ["//tests/fuzz:__pkg__"])

unit("relay_rig", testonly = True, visibility = ["//tests/fuzz:__pkg__"], deps = [":relay"])

# The relay reads what strangers send, so its test runs under the sanitizers, which must see every
# source. One translation unit of them all compiles soonest.
RELAY_SOURCES = ["inflation_gauge.cc", "ledger.cc", "relay.cc", "relay_test.cc", "stream_meter.cc", "tcp.cc"]

genrule(
    name = "relay_sources",
    outs = ["relay_sources.cc"],
    cmd = "printf '#include \"server/rpc/%s\"\\n' " + " ".join(RELAY_SOURCES) + " > $@",
)

cc_library(
    name = "relay_text",
    testonly = True,
    textual_hdrs = RELAY_SOURCES,
    deps = [":frames_for_tests", ":relay_rig", "@system//:gtest_main"],
)

cc_test(
    name = "relay_test",
    srcs = ["relay_sources.cc"],
    copts = ["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Wno-subobject-linkage"],
    linkopts = ["-fsanitize=address,undefined"],
    deps = [":relay_text"],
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

unit(
    "inflation_gauge",
    deps = ["@system//:zlib"],
)

unit(
    "stream_meter",
    test_deps = [":frames_for_tests"],
    deps = [
        ":inflation_gauge",
        "//common:error",
        "//proto:panel",
    ],
)

unit(
    "tcp",
    deps = [
        "//common:descriptor",
        "//common:error",
        "//common:login",
        "//common:text",
        "@system//:ssl",
    ],
)

unit("turns")
