# Defines quadmul::quadmul for C and C++, and quadmul::fortran for gfortran. With another Fortran
# compiler, add quadmul_FORTRAN_SOURCE to your sources and link quadmul::quadmul.
get_filename_component(_quadmul_lib "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
get_filename_component(_quadmul_include "${_quadmul_lib}/@LIB_TO_PREFIX@/include" ABSOLUTE)
set(quadmul_FORTRAN_SOURCE "${_quadmul_include}/quadmul/quadmul.f90")

if(NOT TARGET quadmul::quadmul)
  add_library(quadmul::quadmul SHARED IMPORTED)
  set_target_properties(quadmul::quadmul PROPERTIES
    IMPORTED_LOCATION "${_quadmul_lib}/libquadmul.so.1"
    IMPORTED_SONAME libquadmul.so.1
    INTERFACE_INCLUDE_DIRECTORIES "${_quadmul_include}")

  add_library(quadmul::fortran STATIC IMPORTED)
  set_target_properties(quadmul::fortran PROPERTIES
    IMPORTED_LOCATION "${_quadmul_lib}/libquadmul_fortran.a"
    IMPORTED_LINK_INTERFACE_LANGUAGES Fortran
    INTERFACE_INCLUDE_DIRECTORIES "${_quadmul_lib}/fortran/quadmul"
    INTERFACE_LINK_LIBRARIES quadmul::quadmul)
endif()

unset(_quadmul_lib)
unset(_quadmul_include)
