// Builds an operation from the names that operation.proto gives to it and to its fields, so that a
// new operation needs no new code here. Everything throws kInvalidArgument for a wrong name or
// type.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "quadmul/v1/operation.pb.h"

namespace quadmul::client {

// `kind` is a field of Operation, such as "multiply".
v1::Operation NewOperation(const std::string& kind);

// In these, `name` is a field of the operation or of its Tuning.

// For a real number, a count or a truth value.
void SetNumber(v1::Operation& operation, const std::string& name, double value);
// For a list or an interval.
void SetNumbers(v1::Operation& operation, const std::string& name, std::span<const double> values);
// For an operand's id or name, or for a choice such as "hybrid".
void SetText(v1::Operation& operation, const std::string& name, const std::string& text);
// For the ids or names of a list of operands. SetText makes it a list of one.
void SetTexts(v1::Operation& operation, const std::string& name,
              const std::vector<std::string>& texts);

// "hybrid" for METHOD_HYBRID.
std::string ChoiceName(const google::protobuf::EnumValueDescriptor& value);
// The names of all values that can be chosen.
std::vector<std::string> ChoicesOf(const google::protobuf::EnumDescriptor& choices);

}  // namespace quadmul::client
