#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/input.h"

namespace quadmul::client {

// The start of a NumPy .npy file, in any of its versions 1 to 3.
struct NpyHeader {
  // Such as "<f8", and its parts.
  std::string dtype;
  char kind = 0;
  size_t width = 0;
  bool big_endian = false;

  bool fortran_order = false;
  std::vector<uint64_t> shape;
  // The product of `shape`.
  uint64_t count = 1;
};

bool IsNpy(Input& input);

NpyHeader ReadNpyHeader(Input& input);

// The header of an array in C order.
std::string NpyHeaderBytes(std::string_view dtype, const std::vector<uint64_t>& shape);

// As Python prints it: "(3, 4)".
std::string NpyShapeText(const std::vector<uint64_t>& shape);

}  // namespace quadmul::client
