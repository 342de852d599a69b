"""The rule for a library that is installed outside the checkout."""

def _installed_library(context):
    if context.attr.fault:
        fail(context.attr.fault)
    link = cc_common.create_linker_input(owner = context.label, user_link_flags = depset(context.attr.linkopts))
    return [CcInfo(
        compilation_context = cc_common.create_compilation_context(
            defines = depset(context.attr.defines),
            system_includes = depset(context.attr.include_folders),
        ),
        linking_context = cc_common.create_linking_context(linker_inputs = depset([link])),
    )]

# Unlike cc_library, it takes absolute folders. With a `fault`, only what needs the library fails.
installed_library = rule(
    _installed_library,
    attrs = {
        "defines": attr.string_list(),
        "fault": attr.string(),
        "include_folders": attr.string_list(),
        "linkopts": attr.string_list(),
    },
)
