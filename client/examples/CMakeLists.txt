cmake_minimum_required(VERSION 3.16)
project(quadmul_examples C CXX Fortran)

find_package(quadmul 1.0 REQUIRED)

add_executable(multiply_cpp multiply.cc)
target_compile_features(multiply_cpp PRIVATE cxx_std_20)
target_link_libraries(multiply_cpp quadmul::quadmul)

add_executable(multiply_c multiply.c)
target_link_libraries(multiply_c quadmul::quadmul)

add_executable(multiply_fortran multiply.f90)
target_link_libraries(multiply_fortran quadmul::fortran)
