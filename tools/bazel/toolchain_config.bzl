"""Describes a compiler with GCC's command line to Bazel."""

load(
    "@bazel_tools//tools/cpp:cc_toolchain_config_lib.bzl",
    "env_entry",
    "env_set",
    "feature",
    "flag_group",
    "flag_set",
    "tool_path",
)

_COMPILE = ["c++-compile"]
_LINK = ["c++-link-executable", "c++-link-dynamic-library", "c++-link-nodeps-dynamic-library"]

# Bazel wants a path for each of these, though the build runs none of them.
_UNUSED_TOOLS = ["cpp", "gcov", "nm", "objcopy", "objdump"]

def _flags(name, actions, flags):
    return feature(name, enabled = True, flag_sets = [flag_set(actions, flag_groups = [flag_group(flags)])])

def _toolchain_config(context):
    tools = dict({name: "unused" for name in _UNUSED_TOOLS}, **context.attr.tools)
    variables = [env_entry(name, value) for name, value in context.attr.variables.items()]
    return cc_common.create_cc_toolchain_config_info(
        ctx = context,
        toolchain_identifier = "system",
        host_system_name = "local",
        target_system_name = "local",
        target_cpu = "local",
        target_libc = "local",
        compiler = "system",
        abi_version = "local",
        abi_libc_version = "local",
        tool_paths = [tool_path(name, path) for name, path in tools.items()],
        # Bazel ignores changes to whatever lies in these, so none may hold the project's own headers.
        cxx_builtin_include_directories = context.attr.header_folders,
        features = [
            feature("supports_pic", enabled = True),
            feature("variables", enabled = True, env_sets = [env_set(_COMPILE + _LINK, variables)]),
            _flags("default_compile_flags", _COMPILE, context.attr.compile_flags),
            _flags("default_link_flags", _LINK, context.attr.link_flags),
        ],
    )

toolchain_config = rule(
    _toolchain_config,
    attrs = {
        "compile_flags": attr.string_list(),
        "header_folders": attr.string_list(),
        "link_flags": attr.string_list(),
        "tools": attr.string_dict(),
        "variables": attr.string_dict(),
    },
    provides = [CcToolchainConfigInfo],
)
