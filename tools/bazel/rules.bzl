"""The project's build conventions."""

load("@system//:protoc.bzl", "PROTOC")

def unit(name, deps = [], test_deps = [], test_data = [], **kwargs):
    """The library NAME from NAME.h and NAME.cc, and NAME_test if NAME_test.cc lies beside them."""
    native.cc_library(
        name = name,
        srcs = native.glob([name + ".cc"], allow_empty = True),
        hdrs = [name + ".h"],
        deps = deps,
        **kwargs
    )
    if native.glob([name + "_test.cc"], allow_empty = True):
        native.cc_test(
            name = name + "_test",
            srcs = [name + "_test.cc"],
            data = test_data,
            deps = depset([":" + name, "@system//:gtest_main"] + deps + test_deps).to_list(),
        )

def proto_messages(name, src, imports = [], deps = []):
    """C++ messages for `src`. Imports are relative to proto/, and so is the header's path."""
    _generate(name, src, imports, deps + ["@system//:protobuf"], ".pb", "--cpp_out")

def proto_service(name, src, imports = [], deps = []):
    """The gRPC stub and service for `src`."""
    _generate(name, src, imports, deps + ["@system//:grpc"], ".grpc.pb", "--grpc_out")

def _generate(name, src, imports, deps, suffix, flag):
    stem = src[:-len(".proto")] + suffix
    native.genrule(
        name = name + "_sources",
        srcs = [src] + imports,
        outs = [stem + ".h", stem + ".cc"],
        cmd = "%s -Iproto %s=$(RULEDIR) $(location %s)" % (PROTOC, flag, src),
    )
    native.cc_library(
        name = name,
        srcs = [stem + ".cc"],
        hdrs = [stem + ".h"],
        copts = ["-w"],
        includes = ["."],
        deps = deps,
    )
