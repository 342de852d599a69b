# Everything comes from Debian's packages (tools/packages/build.txt); Bazel downloads nothing.
workspace(name = "quadmul")

local_repository(
    name = "rules_java",
    path = "/usr/share/bazel/rules/java",
)

local_repository(
    name = "rules_proto",
    path = "/usr/share/bazel/rules/proto",
)

local_repository(
    name = "bazel_skylib",
    path = "/usr/share/bazel/tools/skylib",
)

local_repository(
    name = "platforms",
    path = "/usr/share/bazel/tools/platforms",
)

# Debian's rules_cc is too new for Debian's Bazel, so this one forwards to the native rules.
local_repository(
    name = "rules_cc",
    path = "tools/bazel/rules_cc",
)

# cc_test insists on these targets even when no coverage is collected.
local_repository(
    name = "remote_coverage_tools",
    path = "tools/bazel/coverage",
)

load("//tools/bazel:system.bzl", "system_libraries")

system_libraries(name = "system")
