"""Makes the installed libraries available as @system//:NAME, and protoc through @system//:protoc.bzl."""

load(":pkg_config.bzl", "LIBRARIES", "VARIABLES", "after", "candidates", "installed_packages", "is_debian", "pkg_config")

def _link_flags(context, flags):
    """Names each library by its path, so that no other package's folder can supply one of that name."""
    folders = after("-L", flags)
    linkopts = ["-Wl,--as-needed"]
    for flag in flags:
        if flag.startswith("-l"):
            # conda-forge's MPICH names libfabric, which comes only under its versioned name.
            paths = ["%s/lib%s.%s" % (folder, flag[2:], kind) for kind in ["so", "a", "so.1"] for folder in folders]
            linkopts.append(([path for path in paths if context.path(path).exists] + [flag])[0])
        elif flag == "-pthread":
            linkopts.append(flag)
    return linkopts

def _attributes(context, name, library):
    packages = installed_packages(context, library)
    if not packages and library.plain != None:
        return {"linkopts": library.plain}
    if not packages:
        wanted = " or ".join(candidates(context, library))
        return {"fault": "pkg-config cannot find %s; run tools/setup, or add its folder to PKG_CONFIG_PATH" % wanted}
    flags = pkg_config(context, ["--cflags"] + packages)

    # Bazel does not watch installed headers. This makes it compile anew after an upgrade.
    version = "QUADMUL_%s_VERSION=%s" % (name.upper(), pkg_config(context, ["--modversion", packages[0]])[0])
    return {
        "defines": [version] + (after("-D", flags) if library.linked else []),
        "include_folders": [str(context.path(folder)) for folder in after("-I", flags)],
        "linkopts": _link_flags(context, pkg_config(context, ["--libs"] + packages)) if library.linked else [],
    }

def _variable(context, package, name):
    return (pkg_config(context, ["--variable=" + name, package]) or [""])[0]

def _program(context, package, name):
    """The program that belongs to a library, whatever PATH has."""
    path = "%s/bin/%s" % (_variable(context, package, "prefix"), name)
    return path if context.path(path).exists else str(context.which(name) or name)

def _protoc(context):
    # The versions are there to change the command, and so to have it run again after an upgrade.
    settings = ["VERSIONS=" + ",".join(pkg_config(context, ["--modversion", "protobuf", "grpc++"]) or [])]
    if not is_debian(context):
        settings.append("LD_LIBRARY_PATH='%s'" % context.os.environ.get("LD_LIBRARY_PATH", ""))
    return " ".join(settings + [
        _program(context, "protobuf", "protoc"),
        "--plugin=protoc-gen-grpc=" + _program(context, "grpc++", "grpc_cpp_plugin"),
        "-I" + _variable(context, "protobuf", "includedir"),
    ])

def _system_libraries(context):
    lines = ["load('@quadmul//tools/bazel:library.bzl', 'installed_library')"]
    for name, library in LIBRARIES.items():
        attributes = _attributes(context, name, library)
        attributes["visibility"] = ["@quadmul//worker:__subpackages__" if library.worker_only else "//visibility:public"]
        if name == "grpc":
            lines.append("installed_library(name = 'grpc_reflection', %s)" % _listed(_reflection(context, attributes)))
        lines.append("installed_library(name = %r, %s)" % (name, _listed(attributes)))
    context.file("BUILD", "\n".join(lines))
    context.file("protoc.bzl", "PROTOC = %r\n" % _protoc(context))

def _reflection(context, grpc):
    """gRPC's reflection service registers itself, so the linker would take it for unused."""
    library = _link_flags(context, ["-L" + _variable(context, "grpc++", "libdir"), "-lgrpc++_reflection"])[-1]
    return {"linkopts": ["-Wl,--push-state,--no-as-needed,%s,--pop-state" % library], "visibility": grpc["visibility"]}

def _listed(attributes):
    return ", ".join(["%s = %r" % entry for entry in attributes.items()])

system_libraries = repository_rule(_system_libraries, environ = VARIABLES + ["LD_LIBRARY_PATH"], local = True)
