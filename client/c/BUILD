cc_library(
    name = "c",
    srcs = [
        "client.cc",
        "handles.h",
        "jobs.cc",
        "matrices.cc",
        "parts.cc",
        "reports.cc",
    ],
    hdrs = ["include/quadmul.h"],
    copts = ["-O1"],
    includes = ["include"],
    deps = [
        "//common:strings",
        "//client/core:message_fields",
        "//client/cpp",
        "//client/formats:numbers",
        "//common:version",
    ],
    alwayslink = True,
)

# One shared library serves both C and C++.
cc_binary(
    name = "libquadmul.so.1",
    linkopts = [
        "-Wl,-soname,libquadmul.so.1",
        "-Wl,--no-undefined",
        "-Wl,--version-script=$(location exports.lds)",
    ],
    linkshared = True,
    deps = [
        "exports.lds",
        ":c",
    ],
)
