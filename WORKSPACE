# The compiler and the libraries are those that CXX and pkg-config name. Bazel downloads nothing.
workspace(name = "quadmul")

load("//tools/bazel:stand_ins.bzl", "stand_ins")
load("//tools/bazel:system.bzl", "system_libraries")
load("//tools/bazel:toolchain.bzl", "system_compiler")

stand_ins()

system_libraries(name = "system")

system_compiler(name = "compiler")

register_toolchains("@compiler//:toolchain")
