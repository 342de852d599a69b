load("//tools/bazel:rules.bzl", "unit")

# Only the parts that need no CP2K, for their test. tools/adapters.sh builds the program.
unit("input")

unit(
    "settings",
    deps = [":input"],
)
