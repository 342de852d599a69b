/* The library shows only its public interface, and none of its protobuf messages.
   Programs rely on the layout of the C++ structs. A release that adds to one declares the new form
   in an inline namespace, which gives new symbols, and keeps the old ones. */
QUADMUL_1 {
  global:
    quadmul_*;
    extern "C++" {
      quadmul::Client::*;
      quadmul::Job::*;
      quadmul::Matrix::*;
      quadmul::Operation::*;
      quadmul::Report::*;
      "typeinfo for quadmul::Error";
      "typeinfo name for quadmul::Error";
    };
  local:
    *;
};
