# shellcheck shell=bash disable=SC2154,SC2016 # $ORIGIN is for the loader.
# Builds the adapters for simulation codes into a tree that has quadmul's libraries, for
# tools/install. It uses the variables and functions of layout.sh.

# host_config ARGUMENT...: pkg-config, which looks into the tree first.
host_config() {
  PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH} pkg-config "$@"
}

# host_folder PACKAGE VARIABLE
host_folder() { realpath -m "$(host_config --variable="$2" "$1" | tr -d '"')"; }

wrong_compiler() { die "the adapter needs a Fortran compiler that reads the modules of this $1; name it in FC"; }

# require_host PACKAGE RELEASE CONDA_PACKAGES
require_host() {
  host_config --atleast-version="$2" "$1" ||
    die "there is no $1 of release $2 or later in $prefix, and pkg-config finds none.
  This installs it: micromamba create -p $prefix -c conda-forge $3"
}

# search_path PACKAGE UP: where a file of the tree finds its libraries. UP leads from it to lib.
search_path() {
  local folder
  folder=$(host_folder "$1" libdir)
  [[ $folder == "$prefix/lib" ]] && echo "\$ORIGIN/$2" || echo "\$ORIGIN/$2:$folder"
}

# A Python in the tree, such as that of a conda environment, then finds the package.
show_to_python() {
  local site
  for site in "$prefix"/lib/python3*/site-packages; do
    [[ ! -d $site ]] || echo ../../quadmul/python >"$site/quadmul.pth"
  done
}

find_tblite() { require_host tblite 0.7 "tblite-python ase grpcio protobuf"; }

put_tblite_adapter() {
  local flags libraries
  read -ra flags < <(host_config --cflags tblite)
  read -ra libraries < <(host_config --libs tblite)
  cp client/tblite/*.f90 "$stage"
  # tblite's interface gives every solver arguments that this one has no use for.
  (cd "$stage" && gfortran_flags=-Wno-unused-dummy-argument \
    compile_fortran -O3 "${flags[@]}" -c solver.f90 factory.f90 python.f90) || wrong_compiler tblite
  "${AR:-ar}" rcsD "$prefix/lib/libquadmul_tblite.a" "$stage"/{solver,factory}.o
  put lib/fortran/quadmul "$stage"/quadmul_tblite{,_core}.mod
  filled library/quadmul-tblite.pc | write lib/pkgconfig/quadmul-tblite.pc
  "${FC:-gfortran}" -shared -o "$prefix/lib/quadmul/libquadmul_tblite_python.so" "$stage"/{solver,python}.o \
    "${libraries[@]}" -lmctc-lib -Wl,-rpath,"$(search_path tblite ..)"
}

find_cp2k() {
  require_host libcp2k 2024.2 "'cp2k=2024.2=*openmpi*'"
  local library
  library=$(host_folder libcp2k libdir)/libcp2k.so
  # The adapter must use the very MPI that CP2K does.
  case $(readelf -d "$library" 2>/dev/null) in
    *libmpi.so.40*) cp2k_mpi=ompi-c ;;
    *libmpi.so.12* | *libmpich*) cp2k_mpi=mpich ;;
    *) die "$library must be a shared library that is built with Open MPI or MPICH" ;;
  esac
}

put_cp2k_adapter() {
  local flags modules
  modules=$(find "$(host_folder libcp2k includedir)/cp2k" -name transport_env_types.mod -printf %h -quit)
  compile_fortran -I"$modules" -c client/cp2k/transport.f90 -o "$stage/transport.o" || wrong_compiler CP2K
  read -ra flags < <(host_config --cflags --libs libcp2k "$cp2k_mpi" quadmul)
  "${CXX:-c++}" -std=c++20 -O1 -Wall -Wextra -Wno-missing-field-initializers -DOMPI_SKIP_MPICXX -I. \
    client/cp2k/{input,settings,densities,main}.cc "$stage/transport.o" -o "$prefix/bin/quadmul-cp2k" \
    "${flags[@]}" -lgfortran -ldl -rdynamic \
    -Wl,--allow-shlib-undefined,--enable-new-dtags,-rpath,"$(search_path libcp2k ../lib)"
}
