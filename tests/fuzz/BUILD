# tools/fuzz compiles the fuzzers with Clang and links them with libFuzzer. These need no header
# of Clang's, so the ordinary build can keep them from falling behind.
cc_library(
    name = "formats",
    srcs = ["formats.cc"],
    deps = ["//client/base:file", "//client/formats:matrix_file"],
)

cc_library(
    name = "relay",
    testonly = True,
    srcs = ["relay.cc"],
    deps = ["//server/rpc:frames_for_tests", "//server/rpc:relay_rig"],
)
