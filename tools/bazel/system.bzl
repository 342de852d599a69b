"""Makes Debian's libraries available as @system//:NAME."""

_WORKER = ["@quadmul//worker:__subpackages__"]

# Target name: pkg-config name.
_PKG_CONFIG = {
    "crypto": "libcrypto",
    "fmt": "fmt",
    "grpc": "grpc++",
    "isal": "libisal",
    "mpi": "ompi-c",
    "openblas": "openblas",
    "png": "libpng",
    "protobuf": "protobuf",
    "spdlog": "spdlog",
    "sqlite": "sqlite3",
    "ssl": "libssl",
    "toml": "tomlplusplus",
    "zip": "libzip",
    "zlib": "zlib",
}

# Target name: link flags, for libraries without a usable pkg-config file.
_PLAIN = {
    "grpc_reflection": ["-Wl,--push-state,--no-as-needed,-lgrpc++_reflection,--pop-state"],
    "gtest": ["-lgmock", "-lgtest", "-pthread"],
    "gtest_main": ["-lgtest_main", "-lgmock", "-lgtest", "-pthread"],
    "metis": ["-lmetis"],
    "microhttpd": ["-lmicrohttpd"],
    "prometheus": ["-lprometheus-cpp-core"],
}

# Only the pool links these, so that the server outlives their failures.
_WORKER_ONLY = ["metis", "mpi", "openblas"]

def _pkg_config(context, option, package):
    result = context.execute(["pkg-config", option, package])
    if result.return_code != 0:
        fail("%s is not installed; run tools/setup\n%s" % (package, result.stderr))
    return [flag for flag in result.stdout.strip().split(" ") if flag]

def _library(name, linkopts, includes = [], defines = []):
    return "cc_library(name = %r, linkopts = %r, includes = %r, hdrs = glob(%r), defines = %r, visibility = %r)" % (
        name,
        linkopts,
        includes,
        [folder + "/**/*.h" for folder in includes],
        defines,
        _WORKER if name in _WORKER_ONLY else ["//visibility:public"],
    )

def _system_libraries(context):
    rules = [_library(name, linkopts) for name, linkopts in _PLAIN.items()]
    for name, package in _PKG_CONFIG.items():
        flags = _pkg_config(context, "--cflags", package)
        includes = []
        for folder in [flag[2:] for flag in flags if flag.startswith("-I")]:
            includes.append("include/%s%d" % (name, len(includes)))
            context.symlink(folder, includes[-1])
        defines = [flag[2:] for flag in flags if flag.startswith("-D")]
        rules.append(_library(name, _pkg_config(context, "--libs", package), includes, defines))
    context.file("BUILD", "\n".join(rules))

system_libraries = repository_rule(_system_libraries, local = True)
