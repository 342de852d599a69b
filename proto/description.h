// What the options of operation.proto say about each operation; see description.proto.
#pragma once

#include <string>
#include <vector>

#include "quadmul/v1/description.pb.h"
#include "quadmul/v1/operation.pb.h"

namespace quadmul {

// A field of an operation's message, or of its Tuning.
struct Parameter {
  enum class Type { kOperand, kNumber, kCount, kTruth, kChoice, kNumbers, kInterval, kOperands };

  const google::protobuf::FieldDescriptor* field;
  // The field of the operation's message that holds the Tuning. Null unless it is a part of that.
  const google::protobuf::FieldDescriptor* group;

  std::string name() const { return std::string(field->name()); }
  const v1::ParameterDescription& about() const;
  Type type() const;
  // Such as "A" or "N".
  std::string symbol() const;
  // What messages call it.
  std::string noun() const;
  // Such as "--block-size".
  std::string flag() const;

  // The message that has the field, in an operation of the right kind.
  const google::protobuf::Message& In(const v1::Operation& operation) const;
  google::protobuf::Message& MutableIn(v1::Operation& operation) const;
  // For a field that cannot be absent, whether it is other than zero or empty.
  bool IsGivenIn(const v1::Operation& operation) const;
  // The length of a list, and otherwise 1 if it is given.
  int CountIn(const v1::Operation& operation) const;
  bool TakesOperands() const { return type() == Type::kOperand || type() == Type::kOperands; }
};

// A field of v1::Operation.
class OperationKind {
 public:
  static std::vector<OperationKind> All();
  // Throws kInvalidArgument if none is set.
  static OperationKind Of(const v1::Operation& operation);

  std::string name() const { return std::string(field_->name()); }
  const v1::OperationDescription& about() const;
  // In the order of their declarations, with those of Tuning in its place.
  const std::vector<Parameter>& parameters() const { return parameters_; }
  // Throws kInvalidArgument if there is none.
  const Parameter& Find(const std::string& name) const;

 private:
  explicit OperationKind(const google::protobuf::FieldDescriptor* field);

  const google::protobuf::FieldDescriptor* field_;
  std::vector<Parameter> parameters_;
};

// "inverse-factor" for "inverse_factor".
std::string Hyphenated(std::string name);

}  // namespace quadmul
