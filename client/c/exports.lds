/* The library shows only its public interface, and none of its protobuf messages.
   Programs rely on the layout of the C++ structs that these functions take. A release that adds to
   one declares the new form in an inline namespace, which gives new symbols, and keeps the old ones.
   The structs of op.h never reach the library, and so may grow. */
QUADMUL_1 {
  global:
    quadmul_*;
    extern "C++" {
      quadmul::Client::*;
      quadmul::Job::*;
      quadmul::Matrix::*;
      quadmul::MatrixView::AsComplex*;
      quadmul::Operation::*;
      quadmul::Part::*;
      quadmul::Report::*;
      quadmul::Scf::*;
      "typeinfo for quadmul::Error";
      "typeinfo name for quadmul::Error";
    };
  local:
    *;
};
