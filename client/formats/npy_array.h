#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "client/formats/input.h"
#include "client/formats/npy_header.h"
#include "client/rows/rows.h"

namespace quadmul::client {

// The elements of a NumPy array of any numeric dtype and byte order, one after another as stored.
class NpyArray {
 public:
  explicit NpyArray(Input input);

  const NpyHeader& header() const { return header_; }
  Error Fault(const std::string& cause) const { return input_.Fault(cause); }
  bool is_complex() const { return header_.kind == 'c'; }

  // These throw for NaN and infinity, and past the last element.
  Value NextValue() { return is_complex() ? NextComplex() : NextReal(); }
  // Also throws if the array is complex.
  double NextReal();
  // Passes over an element, whatever its value.
  void Skip();
  // The next element, which must be an integer from 0 to `end` - 1.
  uint64_t NextIndex(uint64_t end);
  // Reads to the end, where checksums are verified, and throws if more than the array is there.
  void Finish();

 private:
  using Decoder = double (*)(const char*);
  Decoder ChooseDecoder() const;
  void Refill();
  Value NextComplex();
  double FiniteAt(size_t offset) const;
  [[noreturn]] void RefuseNumber(double number) const;
  // The bytes of a real number, or of either part of a complex one.
  size_t NumberWidth() const { return is_complex() ? header_.width / 2 : header_.width; }
  uint64_t LastElement() const { return loaded_ - (bytes_.size() - used_) / header_.width - 1; }

  Input input_;
  NpyHeader header_;
  Decoder decode_;
  std::string bytes_;  // Little-endian.
  size_t used_ = 0;
  uint64_t loaded_ = 0;
};

}  // namespace quadmul::client
