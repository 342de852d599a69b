// What the C library's handles hold, and how C++ failures and pointers cross its boundary.
#pragma once

#include <algorithm>
#include <complex>
#include <exception>
#include <new>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "quadmul.h"
#include "quadmul/client.h"
#include "quadmul/scf.h"

struct quadmul_error {
  quadmul::Code code;
  std::string message;
};

struct quadmul_client {
  quadmul::Client value;
};

struct quadmul_view {
  std::variant<quadmul::MatrixView, quadmul::PartView> value;
};

struct quadmul_matrix {
  quadmul::Matrix value;
};

struct quadmul_csr {
  // Has no values after a complex download.
  quadmul::CsrMatrix value;
  std::vector<std::complex<double>> complex_values;
};

struct quadmul_part {
  quadmul::Part value;
};

struct quadmul_operation {
  quadmul::Operation value;
  quadmul::JobOptions options;
};

struct quadmul_job {
  quadmul::Job value;
};

struct quadmul_scf {
  quadmul::Scf value;
};

namespace quadmul::c {

// Runs `action`, and returns what it throws.
template <typename Action>
quadmul_error* Guarded(Action action) {
  try {
    action();
    return nullptr;
  } catch (const Error& error) {
    return new quadmul_error{error.code(), error.what()};
  } catch (const std::bad_alloc&) {
    return new quadmul_error{Code::kResourceExhausted, "out of memory"};
  } catch (const std::exception& error) {
    return new quadmul_error{Code::kInternal, error.what()};
  }
}

template <typename T>
T* NotNull(T* pointer) {
  if (pointer == nullptr) throw Error(Code::kInvalidArgument, "a required argument is NULL");
  return pointer;
}

template <typename Handle>
auto& Value(Handle* handle) {
  return NotNull(handle)->value;
}

inline std::string OrEmpty(const char* text) { return text == nullptr ? "" : text; }

using Complex = std::complex<double>;

inline Indices IndicesOf(const void* array, int type) {
  if (type == QUADMUL_INT32) return static_cast<const int32_t*>(array);
  if (type == QUADMUL_INT64) return static_cast<const int64_t*>(array);
  throw Error(Code::kInvalidArgument, "an index type must be QUADMUL_INT32 or QUADMUL_INT64");
}

// Stores the id that `begin` returns.
template <typename Begin>
quadmul_error* CreateId(char* output, Begin begin) {
  return Guarded([&] {
    NotNull(output);
    const std::string id = begin();
    std::fill_n(output, QUADMUL_ID_SIZE, '\0');
    id.copy(output, QUADMUL_ID_SIZE - 1);
  });
}

// Stores a new handle for what `make` returns.
template <typename Handle, typename Make>
quadmul_error* Create(Handle** output, Make make) {
  return Guarded([&] {
    Handle*& handle = *NotNull(output);
    handle = new Handle{make()};
  });
}

// Stores new handles for those of the two outputs that are wanted.
void HandOver(const Result& outcome, quadmul_matrix** result, quadmul_report** report);

}  // namespace quadmul::c
