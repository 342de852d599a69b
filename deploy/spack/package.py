"""A Spack recipe for quadmul. It is UNTESTED: no Spack has run it.

Copy it to packages/quadmul/package.py in a repository of your own. Then, in quadmul's checkout:

    spack dev-build quadmul@1.2.0
"""

from spack.package import Executable, Package, depends_on, join_path, version


class Quadmul(Package):
    """Products and density matrices of large matrices with decay, with proven error bounds."""

    has_code = False

    version("1.2.0")

    for language in "c", "cxx", "fortran":
        depends_on(language, type="build")
    for tool in "bazel@4:7", "pkgconfig", "cli11", "fast-float", "highway@1.0.3:":
        depends_on(tool, type="build")
    for library in (
        "fmt",
        "grpc@1.51: +shared +codegen",
        "libisal",
        "libmicrohttpd",
        "libpng",
        "libzip",
        "metis@5:",
        "mpi",
        "openblas",
        "openssl",
        "prometheus-cpp",
        "protobuf@3.21:",
        "spdlog",
        "sqlite@3.37:",
        "tomlplusplus",
        "zlib-api",
    ):
        depends_on(library)
    for package in "python@3.10:", "py-grpcio", "py-numpy", "py-protobuf", "py-scipy":
        depends_on(package, type=("build", "run"))

    def setup_build_environment(self, env):
        env.set("QUADMUL_TOOLCHAIN", "own")
        # Spack's compiler wrappers need variables that Bazel does not pass on.
        env.set("CXX", self.compiler.cxx)
        for dependency in self.spec.traverse(root=False):
            if not dependency.external:
                env.append_path("CPLUS_INCLUDE_PATH", dependency.prefix.include)
                env.append_path("LIBRARY_PATH", dependency.prefix.lib)
                env.append_path("LIBRARY_PATH", dependency.prefix.lib64)

    def setup_run_environment(self, env):
        env.prepend_path("PYTHONPATH", join_path(self.prefix.lib, "quadmul", "python"))

    def install(self, spec, prefix):
        Executable("tools/install")(prefix)
