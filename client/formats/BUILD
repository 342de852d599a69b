load("//tools/bazel:rules.bzl", "unit")

CLIENT = ["//client:__subpackages__"]

unit(
    "gzip",
    deps = [
        ":input",
        "//client/base:stop",
        "@system//:isal",
        "@system//:zlib",
    ],
)

unit(
    "input",
    deps = [
        "//client/base:ordered_work",
        "//client/rows:sorted_entries",
        "//common:error",
    ],
)

unit(
    "fields",
    deps = [":text_input"],
)

unit(
    "market_chunk",
    copts = ["-O3"],
    deps = [
        ":market_header",
        ":numbers",
        "//common:strings",
        "//client/rows:run",
        "//common:text",
    ],
)

unit(
    "market_header",
    deps = [
        ":fields",
        ":numbers",
        ":text_input",
        "//common:strings",
        "//client/rows:rows",
        "//common:text",
    ],
)

unit(
    "market_reader",
    deps = [
        ":input",
        ":market_chunk",
        ":market_header",
        ":text_input",
        "//client/base:ordered_work",
        "//client/rows:sorted_entries",
        "//common:text",
    ],
)

unit(
    "market_writer",
    # GCC 15 imagines that fmt writes into a buffer of no bytes.
    copts = ["-Wno-array-bounds"],
    deps = [
        ":gzip",
        "//client/base:file",
        "//client/base:ordered_work",
        "//client/rows:rows",
        "@system//:fmt",
    ],
)

unit(
    "matrix_file",
    visibility = CLIENT + ["//bench:__pkg__", "//tests/fuzz:__pkg__"],
    deps = [
        ":gzip",
        ":input",
        ":market_reader",
        ":market_writer",
        ":npy",
        ":npy_header",
        ":npz_reader",
        ":npz_writer",
        "//client/base:file",
        "//common:strings",
        "//client/rows:rows",
        "//client/rows:sorted_entries",
        "//common:text",
    ],
)

unit(
    "npy",
    deps = [
        ":input",
        ":npy_array",
        "//client/base:file",
        "//client/rows:rows",
        "//client/rows:sorted_entries",
        "//common:text",
    ],
)

unit(
    "npy_array",
    deps = [
        ":input",
        ":npy_header",
        "//common:strings",
        "//common:text",
    ],
)

unit(
    "npy_header",
    deps = [
        ":input",
        "//common:strings",
    ],
)

unit(
    "npz_reader",
    deps = [
        ":input",
        ":npy",
        ":npy_array",
        ":zip_reader",
        "//client/base:file",
        "//common:strings",
        "//client/rows:sorted_entries",
        "//common:text",
    ],
)

unit(
    "npz_writer",
    deps = [
        ":npy",
        ":npy_header",
        ":zip_writer",
        "//client/base:file",
        "//client/rows:rows",
    ],
)

unit(
    "number_list",
    visibility = CLIENT,
    deps = [
        ":npy_array",
        ":numbers",
        ":text_input",
        "//client/base:file",
        "//common:strings",
    ],
)

unit(
    "numbers",
    visibility = CLIENT,
    deps = ["//common:strings"],
)

unit(
    "text_input",
    deps = [
        ":input",
        "//common:text",
    ],
)

unit(
    "zip_reader",
    deps = [
        ":input",
        "//client/base:file",
        "//client/base:stop",
        "@system//:zip",
    ],
)

unit(
    "zip_writer",
    deps = [
        "//client/base:file",
        "@system//:zip",
    ],
)
