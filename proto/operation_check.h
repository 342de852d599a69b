// The API's rules for operations, as the options of operation.proto state them. The server needs to
// know nothing else about any operation.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "quadmul/v1/matrix.pb.h"
#include "quadmul/v1/operation.pb.h"

namespace quadmul {

struct Dimensions {
  uint64_t rows = 0;
  uint64_t columns = 0;
  bool operator==(const Dimensions&) const = default;
};

// Gives the dimensions of the matrix that an operand names, or throws.
using DimensionsOf = std::function<Dimensions(const std::string& matrix)>;

// The operands that `operation` holds, in the order of their fields' numbers.
std::vector<v1::Operand*> OperandsOf(v1::Operation& operation);

// The name of the field that is set, such as "multiply". Empty if none is.
std::string OperationName(const v1::Operation& operation);

// The operation with its defaults written out. A solver then has either sigma or a tolerance.
v1::Operation WithDefaults(v1::Operation operation);

// For each matrix that the operation may make beside its result, and in the same shape, the number
// of the field of v1::Report that gets its id. A repeated field is named once for each id.
std::vector<int> ExtraResultsOf(const v1::Operation& operation);

// The type of all matrices that the operation makes.
v1::ValueType ResultTypeOf(const v1::Operation& operation, bool has_complex_operand);

// Throws kInvalidArgument unless parameters and dimensions are as the API demands. Returns the
// dimensions of the result, or nothing for an operation that only reports.
std::optional<Dimensions> CheckOperation(const v1::Operation& operation,
                                         const DimensionsOf& dimensions_of);

}  // namespace quadmul
