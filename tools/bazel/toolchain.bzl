"""Makes the compiler that CXX or CC names available as @compiler//:toolchain.

Bazel's own detection differs from release to release, ignores CXX, and refuses headers that lie
outside the compiler's folders.
"""

load(":pkg_config.bzl", "LIBRARIES", "VARIABLES", "after", "installed_packages", "is_debian", "pkg_config", "words")

# Environment modules tell a compiler of their folders through these.
_SEARCH_PATHS = ["CPATH", "CPLUS_INCLUDE_PATH", "LD_LIBRARY_PATH", "LIBRARY_PATH"]

_BUILD = """
load("@quadmul//tools/bazel:toolchain_config.bzl", "toolchain_config")

filegroup(name = "none")

toolchain_config(name = "config", tools = %r, compile_flags = %r, header_folders = %r, link_flags = %r, variables = %r)

cc_toolchain(
    name = "compiler",
    all_files = ":none",
    compiler_files = ":none",
    dwp_files = ":none",
    linker_files = ":none",
    objcopy_files = ":none",
    strip_files = ":none",
    toolchain_config = ":config",
)

toolchain(name = "toolchain", toolchain = ":compiler", toolchain_type = "@bazel_tools//tools/cpp:toolchain_type")
"""

def _find(context, name):
    path = context.path(name) if name.startswith("/") else context.which(name)
    if not path or not path.exists:
        fail("there is no program %r; run tools/setup, or name your C++ compiler in CXX" % name)
    return path

def _ask(context, compiler, arguments):
    result = context.execute([compiler] + arguments)
    if result.return_code != 0:
        fail("%s does not work:\n%s" % (compiler, result.stderr))
    return result.stdout.strip()

def _package_flags(context, option):
    flags = []
    for library in LIBRARIES.values():
        packages = installed_packages(context, library)
        flags += pkg_config(context, [option] + packages) if packages else []
    return flags

def _header_folders(context, compiler, flags):
    """All folders of installed headers, both as they are named and with their links followed."""
    printed = context.execute([compiler, "-E", "-v", "-xc++", "/dev/null"] + flags, environment = {"LC_ALL": "C"}).stderr
    searched = printed.partition("search starts here:")[2].partition("End of search list")[0]
    folders = [line.strip() for line in searched.split("\n")] + after("-I", _package_flags(context, "--cflags"))
    paths = [context.path(folder) for folder in folders if folder.startswith("/")]
    return depset([str(path) for path in paths] + [str(path.realpath) for path in paths if path.exists]).to_list()

def _library_folders(context, compiler):
    """Where the programs must look for their libraries, so that they run with no module loaded."""
    folders = after("-L", _package_flags(context, "--libs"))
    folders += context.os.environ.get("LIBRARY_PATH", "").split(":")
    standard = _ask(context, compiler, ["-print-file-name=libstdc++.so"])
    if standard.startswith("/"):
        folders.append(str(context.path(standard).realpath.dirname))
    return depset([str(context.path(folder)) for folder in folders if folder.startswith("/")]).to_list()

def _system_compiler(context):
    given = context.os.environ
    compiler = _find(context, given.get("CXX") or given.get("CC") or "g++")
    macros = _ask(context, compiler, ["-dM", "-E", "-xc++", "/dev/null"])
    is_gcc = "__clang__" not in macros
    tools = {"gcc": str(compiler)}
    for tool in ["ar", "ld", "strip"]:
        tools[tool] = str(_find(context, given.get(tool.upper()) or _ask(context, compiler, ["-print-prog-name=" + tool])))

    # Bazel does not watch the compiler. The definition makes it compile anew after an upgrade.
    compile_flags = ["-DQUADMUL_COMPILER=%d" % hash(_ask(context, compiler, ["--version"]))]
    compile_flags += ["-fstack-protector", "-fno-omit-frame-pointer"]
    if is_gcc:
        # GCC 12 reports overlaps in std::string concatenation, and frees, that cannot happen.
        compile_flags += ["-Wno-restrict", "-Wno-free-nonheap-object"]
    link_flags = ["-Wl,-z,relro,-z,now", "-pthread", "-lstdc++", "-lm", "-ldl"]
    helpers = [_find(context, name) for name in [tools["ld"], "sh"]]
    variables = {"PATH": ":".join([str(path.dirname) for path in [compiler] + helpers])}
    if not is_debian(context):
        compile_flags += words(given.get("CPPFLAGS", "")) + words(given.get("CXXFLAGS", ""))
        link_flags += ["-Wl,-rpath," + folder for folder in _library_folders(context, compiler)]
        link_flags += words(given.get("LDFLAGS", ""))
        variables.update({name: given[name] for name in _SEARCH_PATHS if given.get(name)})
    headers = _header_folders(context, compiler, compile_flags)
    context.file("BUILD", _BUILD % (tools, compile_flags, headers, link_flags, variables))
    context.file("kind.bzl", "IS_GCC = %r\nIS_X86 = %r\n" % (is_gcc, "__x86_64__" in macros))

system_compiler = repository_rule(
    _system_compiler,
    environ = VARIABLES + _SEARCH_PATHS + ["AR", "CC", "CPPFLAGS", "CXX", "CXXFLAGS", "LD", "LDFLAGS", "STRIP"],
    local = True,
)
