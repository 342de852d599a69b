FORMATS = [
    "//client/base:file",
    "//client/formats:matrix_file",
]

cc_binary(
    name = "format_benchmark",
    srcs = ["format_benchmark.cc"],
    deps = FORMATS + ["@system//:fmt"],
)

# tools/fuzz-formats compiles this again with Clang and links it with libFuzzer.
cc_library(
    name = "format_fuzzer",
    srcs = ["format_fuzzer.cc"],
    deps = FORMATS,
)
