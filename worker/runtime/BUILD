load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("bytes")

unit("stretch_gauge")

unit("brake", deps = [":stretch_gauge"])

unit("stopwatch")

unit("arena", deps = ["//common:error", "//common:text"])

unit("growing_charge", deps = [":arena"])

unit("order_free")

unit("chunk", deps = [":arena"])

unit("task", deps = [":bytes", ":chunk"])

unit("transport", deps = [":bytes"])

unit("mpi_library", deps = ["@system//:mpi"])

unit("mpi_transport", deps = [":lone_transport", "//common:error", "@system//:mpi"])

unit("chunk_cache", deps = [":arena", ":bytes", ":chunk", ":task"])

unit("task_queue", deps = [":chunk_cache", ":task"])

unit("executor", deps = [":brake", ":chunk_cache", ":stopwatch", ":task_queue"])

unit("mailbox", deps = [":bytes", ":transport"])

unit("stealing", deps = [":executor", ":mailbox", ":stopwatch"])

cc_library(
    name = "runtime",
    srcs = ["runtime.cc"],
    hdrs = ["runtime.h"],
    linkopts = ["-pthread"],
    deps = [":arena", ":chunk", ":executor", ":mailbox", ":stealing", ":task", "//common:error"],
)

unit("collectives", deps = [":growing_charge", ":runtime"])

unit("pacer", deps = [":runtime"])

# A sanitizer must see every source. One translation unit of them all compiles soonest.
SOURCES = glob(["*.cc"], exclude = ["order_free_test.cc", "mpi_library.cc"])

genrule(
    name = "all_sources",
    outs = ["all_sources.cc"],
    cmd = "printf '#include \"worker/runtime/%s\"\\n' " + " ".join(SOURCES) + " > $@",
)

cc_library(
    name = "source_text",
    textual_hdrs = SOURCES + glob(["*.h"]),
    visibility = ["//visibility:private"],
    deps = ["//common:error", "//common:text", "@system//:gtest_main", "@system//:mpi"],
)

[
    cc_test(
        name = "runtime_%s_test" % sanitizer,
        srcs = ["all_sources.cc"],
        copts = ["-O0", "-fsanitize=" + sanitizer, "-Wno-subobject-linkage"],
        linkopts = ["-fsanitize=" + sanitizer],
        deps = [":source_text"],
    )
    for sanitizer in ["address", "thread"]
]

sh_test(
    name = "runtime_mpi_test",
    srcs = ["mpi_test.sh"],
    args = ["$(location :runtime_address_test)", "$(location //worker/pool:quadmul-worker)"],
    data = [":runtime_address_test", "//worker/pool:quadmul-worker"],
    tags = ["no-sandbox"],
)

unit("lone_transport", deps = [":transport"])
