# shellcheck shell=bash disable=SC2154
# Puts the parts of quadmul into a tree, for tools/install and tools/package. The caller sets $prefix,
# which is to hold bin and share, $lib, the libraries' folder within it, and $stage, a scratch folder.

build_parts() {
  tools/build
  build_targets //client/c:libquadmul.so.1
  version=$(build/bin/quadmul --version | cut -d' ' -f2)
}

# put FOLDER FILE...: copies files into a folder of the tree.
put() { install -D -m 644 -t "$prefix/$1" "${@:2}"; }
put_programs() { install -D -s --strip-program="${STRIP:-strip}" -t "$prefix/bin" "${@/#/build/bin/}"; }
# write PATH: makes standard input a file of the tree.
write() { install -D -m 644 <(cat) "$prefix/$1"; }
# filled FILE: prints a template of deploy/.
filled() {
  sed -e "s/@VERSION@/$version/g" -e "s|@LIB_TO_PREFIX@|$(realpath -ms --relative-to="/$lib" /)|" "deploy/$1"
}

put_command_line() {
  put_programs quadmul
  build/bin/quadmul man | gzip -9n | write share/man/man1/quadmul.1.gz
  build/bin/quadmul completion bash | write share/bash-completion/completions/quadmul
  build/bin/quadmul completion zsh | write "share/zsh/$1/_quadmul"
  put share/doc/quadmul/proto/quadmul/v1 proto/quadmul/v1/*.proto
  tools/links --copy-to "$prefix/share/doc/quadmul"
}

put_shared_library() {
  put "$lib" build/bazel-bin/client/c/libquadmul.so.1
  "${STRIP:-strip}" --strip-unneeded "$prefix/$lib/libquadmul.so.1"
}

put_development_files() {
  put include client/c/include/quadmul.h
  put include/quadmul client/cpp/include/quadmul/*.h
  for file in quadmul.pc quadmul-fortran.pc; do
    filled library/$file | write "$lib/pkgconfig/$file"
  done
  for file in quadmul-config.cmake quadmul-config-version.cmake; do
    filled library/$file | write "$lib/cmake/quadmul/$file"
  done
  ln -sf libquadmul.so.1 "$prefix/$lib/libquadmul.so"
  put_fortran_module
}

# compile_fortran ARGUMENT...: gfortran also gets those of $gfortran_flags.
compile_fortran() {
  local compiler=${FC:-gfortran} flags=(-O2 -fPIC)
  if [[ $("$compiler" --version) == "GNU Fortran"* ]]; then
    flags+=(-std=f2008 -Wall -Wextra -frecursive ${gfortran_flags:+"$gfortran_flags"})
    [[ ${QUADMUL_BAZEL_FLAGS-} != *--config=strict* ]] || flags+=(-Werror)
  fi
  "$compiler" "${flags[@]}" "$@"
}

put_fortran_module() {
  # As one file, the module is easy to build with any other compiler.
  cat client/fortran/{bindings,part_bindings,base,upload,stored,complex,parts,wide_indices}.f90 \
    client/fortran/{settings,operations,fields,reports,jobs,cycles,cycle_arrays,quadmul}.f90 |
    write include/quadmul/quadmul.f90
  cp "$prefix/include/quadmul/quadmul.f90" "$stage"
  (cd "$stage" && compile_fortran -c quadmul.f90)
  "${AR:-ar}" rcsD "$prefix/$lib/libquadmul_fortran.a" "$stage/quadmul.o"
  put "$lib/fortran/quadmul" "$stage/quadmul.mod"
}

# put_python_package FOLDER
put_python_package() {
  put "$1/quadmul" client/python/quadmul/{*.py,py.typed}
  put "$1/quadmul/v1" client/python/quadmul/v1/*.py{,i}
}
