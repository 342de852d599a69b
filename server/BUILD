load("//tools/bazel:rules.bzl", "unit")

cc_binary(
    name = "quadmul-server",
    srcs = ["main.cc"],
    visibility = ["//:__pkg__"],
    deps = [
        ":admin",
        ":config",
        ":serve",
        ":tls_files",
        "//common:munge",
        "//common:version",
        "//server/pool:keeper",
        "@system//:cli11",
    ],
)

unit(
    "admin",
    deps = [
        "//common:login",
        "//common:sizes",
        "//server/core:accounts",
        "//server/store:order_file",
        "//server/store:panel_reader",
    ],
)

unit(
    "config",
    deps = [
        "//common:sizes",
        "//proto:panel",
        "//server/base:settings",
        "//server/rpc:address",
        "@system//:toml",
    ],
)

unit(
    "serve",
    deps = [
        "//server/rpc:address",
        "//server/rpc:endpoint",
    ],
)

unit(
    "tls_files",
    visibility = ["//server/rpc:__pkg__"],
    deps = [
        "//common:error",
        "//common:text",
        "@system//:ssl",
    ],
)
