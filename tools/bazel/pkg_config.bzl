"""Which libraries the build needs, and how pkg-config finds them."""

def _library(packages, also = [], plain = None, variable = None, linked = True, worker_only = False):
    """Describes a library.

    Args:
      packages: its names for pkg-config, of which the first that is installed is taken.
      also: further packages that are added where they are installed.
      plain: link flags, if it may come without a file for pkg-config.
      variable: the environment variable that can name other packages in its place.
      linked: false if only its headers are used.
      worker_only: only the pool may link it, so that the server outlives its failures.
    """
    return struct(
        packages = packages,
        also = also,
        plain = plain,
        variable = variable,
        linked = linked,
        worker_only = worker_only,
    )

# MPI comes first, so that its folder is searched before any that holds another MPI as well.
LIBRARIES = {
    "mpi": _library(["ompi-c", "mpich", "mpi"], variable = "QUADMUL_MPI", worker_only = True),
    "cli11": _library(["CLI11"], plain = [], linked = False),
    "crypto": _library(["libcrypto"]),
    "fmt": _library(["fmt"]),
    "grpc": _library(["grpc++"], also = ["absl_log_globals", "absl_log_initialize", "absl_log_sink_registry"]),
    "gtest": _library(["gmock"], also = ["gtest"]),
    "gtest_main": _library(["gtest_main"], also = ["gmock"]),
    "highway": _library(["libhwy"], plain = [], linked = False),
    "isal": _library(["libisal"]),
    "metis": _library(["metis"], plain = ["-lmetis"], worker_only = True),
    "microhttpd": _library(["libmicrohttpd"]),
    "openblas": _library(["openblas", "flexiblas"], variable = "QUADMUL_BLAS", worker_only = True),
    "png": _library(["libpng"]),
    "prometheus": _library(["prometheus-cpp-core"], plain = ["-lprometheus-cpp-core"]),
    "protobuf": _library(["protobuf"]),
    "spdlog": _library(["spdlog"]),
    "sqlite": _library(["sqlite3"]),
    "ssl": _library(["libssl"], also = ["libcrypto"]),
    "toml": _library(["tomlplusplus"], plain = []),
    "zip": _library(["libzip"]),
    "zlib": _library(["zlib"]),
}

# All that can change what is found.
VARIABLES = [
    "PATH",
    "PKG_CONFIG",
    "PKG_CONFIG_LIBDIR",
    "PKG_CONFIG_PATH",
    "PKG_CONFIG_SYSROOT_DIR",
    "QUADMUL_TOOLCHAIN",
] + [library.variable for library in LIBRARIES.values() if library.variable]

def words(text):
    return [word for word in text.replace("\n", " ").split(" ") if word]

def after(prefix, flags):
    """The rest of each flag that starts with `prefix`."""
    return [flag[len(prefix):] for flag in flags if flag.startswith(prefix)]

def pkg_config(context, arguments):
    """The words that pkg-config prints, or None if it fails."""
    result = context.execute([context.os.environ.get("PKG_CONFIG") or "pkg-config"] + arguments)
    return words(result.stdout) if result.return_code == 0 else None

def candidates(context, library):
    chosen = context.os.environ.get(library.variable or "")
    return [chosen] if chosen else library.packages

def installed_packages(context, library):
    """The packages that make up `library` here. Empty if pkg-config does not know it."""
    for package in candidates(context, library):
        if pkg_config(context, ["--exists"] + words(package)) != None:
            return words(package) + [more for more in library.also if pkg_config(context, ["--exists", more]) != None]
    return []

def is_debian(context):
    """Whether all is from Debian's packages, which need no search paths."""
    return context.os.environ.get("QUADMUL_TOOLCHAIN", "debian") == "debian"
