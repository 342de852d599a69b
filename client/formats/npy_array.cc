#include "client/formats/npy_array.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

template <typename T>
double DecodePlain(const char* bytes) {
  T number;
  std::memcpy(&number, bytes, sizeof(T));
  return static_cast<double>(number);
}

double DecodeBool(const char* bytes) { return *bytes != 0 ? 1 : 0; }

double DecodeHalf(const char* bytes) {
  const auto bits = static_cast<int>(DecodePlain<uint16_t>(bytes));
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  if (exponent == 31) return fraction == 0 ? INFINITY : NAN;
  const double size = std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, exponent - 25);
  return bits >> 15 != 0 ? -size : size;
}

}  // namespace

NpyArray::NpyArray(Input input)
    : input_(std::move(input)), header_(ReadNpyHeader(input_)), decode_(ChooseDecoder()) {}

NpyArray::Decoder NpyArray::ChooseDecoder() const {
  struct Type {
    char kind;
    size_t width;
    Decoder decode;
  };
  // NumPy's longdouble is the machine's own, as it is here.
  constexpr Type kTypes[] = {{'f', 8, DecodePlain<double>},
                             {'f', 4, DecodePlain<float>},
                             {'f', 2, DecodeHalf},
                             {'f', sizeof(long double), DecodePlain<long double>},
                             {'i', 8, DecodePlain<int64_t>},
                             {'u', 8, DecodePlain<uint64_t>},
                             {'i', 4, DecodePlain<int32_t>},
                             {'u', 4, DecodePlain<uint32_t>},
                             {'i', 2, DecodePlain<int16_t>},
                             {'u', 2, DecodePlain<uint16_t>},
                             {'i', 1, DecodePlain<int8_t>},
                             {'u', 1, DecodePlain<uint8_t>},
                             {'b', 1, DecodeBool}};
  for (const Type& type : kTypes) {
    if (type.kind == header_.kind && type.width == header_.width) return type.decode;
    if (is_complex() && type.kind == 'f' && 2 * type.width == header_.width) return type.decode;
  }
  if (header_.kind == 'O') {
    throw Fault("the array holds pickled objects; save a sparse matrix with scipy.sparse.save_npz");
  }
  throw Fault("the dtype " + Quoted(header_.dtype) + " is not a type of real or complex numbers");
}

void NpyArray::Skip() {
  if (used_ == bytes_.size()) Refill();
  used_ += header_.width;
}

Value NpyArray::NextComplex() {
  Skip();
  return {FiniteAt(used_ - header_.width), FiniteAt(used_ - NumberWidth())};
}

double NpyArray::NextReal() {
  if (is_complex()) throw Fault("the values are complex, but real numbers are needed here");
  Skip();
  return FiniteAt(used_ - header_.width);
}

double NpyArray::FiniteAt(size_t offset) const {
  const double number = decode_(&bytes_[offset]);
  if (!std::isfinite(number)) RefuseNumber(number);
  return number;
}

void NpyArray::RefuseNumber(double number) const {
  throw Fault(Cat("element ", LastElement(), " is ", std::isnan(number) ? "NaN" : "infinite",
                  "; values must be finite in double precision"));
}

uint64_t NpyArray::NextIndex(uint64_t end) {
  if (header_.kind != 'i' && header_.kind != 'u') {
    throw Fault("indices must be integers, but the dtype is " + Quoted(header_.dtype));
  }
  const double index = NextReal();
  if (index < 0 || index >= static_cast<double>(end)) {
    throw Fault(Cat("element ", LastElement(), " is ", ShortestText(index),
                    ", but must be at least 0 and below ", end));
  }
  return static_cast<uint64_t>(index);
}

void NpyArray::Refill() {
  constexpr uint64_t kBatch = 1 << 13;
  const size_t width = header_.width;
  const size_t count = std::min(header_.count - loaded_, kBatch);
  if (count == 0) throw Fault(Cat("the array has only ", header_.count, " elements"));
  bytes_.resize(count * width);
  if (const size_t read = input_.Read(bytes_); read < bytes_.size()) {
    throw Fault(Cat("the data end after ", loaded_ + read / width, " of ", header_.count,
                    " elements; the file is cut off"));
  }
  if (header_.big_endian) {
    for (size_t at = 0; at < bytes_.size(); at += NumberWidth()) {
      std::reverse(bytes_.data() + at, bytes_.data() + at + NumberWidth());
    }
  }
  used_ = 0;
  loaded_ += count;
}

void NpyArray::Finish() {
  while (loaded_ < header_.count) Refill();
  if (!input_.Peek(1).empty()) throw Fault("more data follow the array; save one array to a file");
}

}  // namespace quadmul::client
