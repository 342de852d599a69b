"""Stand-ins for the repositories that Bazel would download, though the build uses nothing of them."""

def _forwarding(rules):
    return "".join(["def %s(**kwargs):\n    native.%s(**kwargs)\n" % (rule, rule) for rule in rules])

def _empty_targets(names):
    return "".join(["filegroup(name = %r, visibility = ['//visibility:public'])\n" % name for name in names])

# Repository: {path: text}.
_FILES = {
    "bazel_skylib": {"BUILD": "", "bzl_library.bzl": "def bzl_library(**kwargs):\n    pass\n"},
    # cc_test insists on these targets even when no coverage is collected.
    "remote_coverage_tools": {"BUILD": _empty_targets(["coverage_report_generator", "lcov_merger"])},
    "rules_cc": {
        "cc/BUILD": "",
        "cc/defs.bzl": _forwarding(
            ["cc_binary", "cc_import", "cc_library", "cc_test", "cc_toolchain", "cc_toolchain_suite"],
        ),
    },
    "rules_java": {
        "java/BUILD": "",
        "java/defs.bzl": _forwarding(["java_binary", "java_import", "java_library", "java_runtime", "java_toolchain"]),
    },
    "rules_python": {
        "python/BUILD": "",
        "python/defs.bzl": _forwarding(["py_binary", "py_library", "py_test"]),
    },
}

def _stand_in(context):
    for path, text in context.attr.files.items():
        context.file(path, text, executable = False)

_repository = repository_rule(_stand_in, attrs = {"files": attr.string_dict()})

def stand_ins():
    for name, files in _FILES.items():
        _repository(name = name, files = files)
