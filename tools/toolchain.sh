# shellcheck shell=bash
# Chooses where the compiler, the libraries and Bazel come from, and sets the environment for them.
# The scripts of tools/ read this file from the top of the checkout. QUADMUL_TOOLCHAIN is one of:
#   debian   Debian 12's packages. The default where they are installed, or may be.
#   conda    conda-forge's, in build/conda. The default elsewhere.
#   own      those that CC, CXX, FC, PATH and pkg-config name.

die() {
  echo "quadmul: $1" >&2
  exit "${2:-1}"
}

# The entries of the given lists in tools/packages.
listed() {
  local list
  for list; do grep -v -e '^#' -e '^$' "tools/packages/$list.txt"; done | sort -u
}

missing_debian_packages() {
  comm -23 <(listed "$@") \
    <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' | sort -u)
}

has_debian_packages() {
  grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release && grep -qsx 'ID=debian' /etc/os-release || return
  ((EUID == 0)) || [[ -z $(missing_debian_packages build test) ]] ||
    { command -v sudo && { [[ " $(id -nG) " == *" sudo "* ]] || sudo -n -l; }; } &>/dev/null
}

# require_debian WHAT
require_debian() {
  [[ $QUADMUL_TOOLCHAIN == debian ]] ||
    die "$1 needs Debian 12's packages, and so root or sudo there; this toolchain is '$QUADMUL_TOOLCHAIN'"
}

# take_lock NAME: waits for build/NAME.lock, and holds it on the descriptor $lock. Some shared file
# systems have no locks, and there it is up to the user to run one script at a time.
take_lock() {
  mkdir -p build
  exec {lock}>"build/$1.lock"
  flock "$lock" 2>/dev/null || true
}

# run_bazel COMMAND ARGUMENT...: with QUADMUL_BAZEL_FLAGS, and the options that this release needs.
run_bazel() {
  local flags
  read -ra flags <<<"${QUADMUL_BAZEL_FLAGS-}"
  case $(bazel --version) in
    "bazel 7."*) flags+=(--noenable_bzlmod) ;;
    "bazel "[89].*) die "$(bazel --version) is too new; the build needs a release from 4 to 7" ;;
    *) flags+=(--experimental_no_product_name_out_symlink) ;;
  esac
  bazel "$1" --show_progress_rate_limit=10 "${flags[@]}" "${@:2}" </dev/null
}

# build_targets TARGET...: prints to standard error only, and leaves no new Bazel server running.
build_targets() {
  local was_running status=0
  was_running=$(grep -lszxF -- "--workspace_directory=$PWD" /proc/[0-9]*/cmdline || true)
  run_bazel build "$@" >&2 || status=1
  [[ -n $was_running ]] || bazel shutdown </dev/null >&2
  return $status
}

if [[ -z ${QUADMUL_TOOLCHAIN-} ]]; then
  if has_debian_packages; then QUADMUL_TOOLCHAIN=debian; else QUADMUL_TOOLCHAIN=conda; fi
fi
export QUADMUL_TOOLCHAIN
conda_folder=$PWD/build/conda
case $QUADMUL_TOOLCHAIN in
  debian) ;;
  conda)
    # What loaded modules have set must not mix their libraries with these.
    unset AR CPATH CPLUS_INCLUDE_PATH CPPFLAGS CXXFLAGS C_INCLUDE_PATH LD LDFLAGS LD_LIBRARY_PATH \
      LIBRARY_PATH PKG_CONFIG PKG_CONFIG_LIBDIR PYTHONHOME QUADMUL_BLAS QUADMUL_MPI STRIP
    export CC=$conda_folder/env/bin/gcc CXX=$conda_folder/env/bin/g++ FC=$conda_folder/env/bin/gfortran
    export PKG_CONFIG_PATH=$conda_folder/env/lib/pkgconfig JAVA_HOME=$conda_folder/bazel/lib/jvm
    [[ $PATH == "$conda_folder/env/bin:"* ]] || PATH=$conda_folder/env/bin:$conda_folder/bazel/bin:$PATH
    ;;
  own)
    if ! command -v bazel >/dev/null; then
      export PATH=$PATH:$conda_folder/bazel/bin JAVA_HOME=$conda_folder/bazel/lib/jvm
    fi
    ;;
  *) die "QUADMUL_TOOLCHAIN must be debian, conda or own, not '$QUADMUL_TOOLCHAIN'" 2 ;;
esac
