#include "proto/description.h"

#include <algorithm>
#include <cctype>

#include "common/error.h"

namespace quadmul {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

const v1::ParameterDescription& Parameter::about() const {
  return field->options().GetExtension(v1::parameter);
}

// tools/generate refuses a parameter of any other type.
Parameter::Type Parameter::type() const {
  if (field->message_type() == v1::Operand::descriptor()) {
    return field->is_repeated() ? Type::kOperands : Type::kOperand;
  }
  if (field->is_repeated()) return Type::kNumbers;
  if (field->message_type() == v1::Interval::descriptor()) return Type::kInterval;
  if (field->enum_type() != nullptr) return Type::kChoice;
  if (field->type() == FieldDescriptor::TYPE_BOOL) return Type::kTruth;
  return field->type() == FieldDescriptor::TYPE_UINT64 ? Type::kCount : Type::kNumber;
}

std::string Parameter::symbol() const {
  if (!about().symbol().empty()) return about().symbol();
  std::string capitals = name();
  for (char& letter : capitals) letter = static_cast<char>(std::toupper(letter));
  return capitals;
}

std::string Parameter::noun() const {
  if (!about().noun().empty()) return about().noun();
  return TakesOperands() && about().required() ? symbol() : name();
}

std::string Parameter::flag() const {
  return "--" + (about().flag().empty() ? Hyphenated(name()) : about().flag());
}

const Message& Parameter::In(const v1::Operation& operation) const {
  const auto* kind = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  const Message& own = v1::Operation::GetReflection()->GetMessage(operation, kind);
  return group == nullptr ? own : own.GetReflection()->GetMessage(own, group);
}

Message& Parameter::MutableIn(v1::Operation& operation) const {
  const auto* kind = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  Message* own = v1::Operation::GetReflection()->MutableMessage(&operation, kind);
  return group == nullptr ? *own : *own->GetReflection()->MutableMessage(own, group);
}

bool Parameter::IsGivenIn(const v1::Operation& operation) const { return CountIn(operation) > 0; }

int Parameter::CountIn(const v1::Operation& operation) const {
  const Message& holder = In(operation);
  if (field->is_repeated()) return holder.GetReflection()->FieldSize(holder, field);
  return holder.GetReflection()->HasField(holder, field) ? 1 : 0;
}

OperationKind::OperationKind(const FieldDescriptor* field) : field_(field) {
  const auto* tuning = v1::Tuning::descriptor();
  for (int i = 0; i < field->message_type()->field_count(); ++i) {
    const FieldDescriptor* own = field->message_type()->field(i);
    if (own->message_type() != tuning) {
      parameters_.push_back({own, nullptr});
      continue;
    }
    for (int k = 0; k < tuning->field_count(); ++k) parameters_.push_back({tuning->field(k), own});
  }
}

std::vector<OperationKind> OperationKind::All() {
  const auto* operation = v1::Operation::descriptor();
  std::vector<OperationKind> kinds;
  kinds.reserve(operation->field_count());
  for (int i = 0; i < operation->field_count(); ++i) {
    kinds.push_back(OperationKind(operation->field(i)));
  }
  return kinds;
}

OperationKind OperationKind::Of(const v1::Operation& operation) {
  const auto* field = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  if (field != nullptr) return OperationKind(field);
  throw Error(Code::kInvalidArgument, "the request names no operation that this service knows");
}

const v1::OperationDescription& OperationKind::about() const {
  return field_->options().GetExtension(v1::about);
}

const Parameter& OperationKind::Find(const std::string& name) const {
  const auto found = std::ranges::find(parameters_, name, &Parameter::name);
  if (found != parameters_.end()) return *found;
  throw Error(Code::kInvalidArgument, this->name() + " has no parameter " + name);
}

std::string Hyphenated(std::string name) {
  std::ranges::replace(name, '_', '-');
  return name;
}

}  // namespace quadmul
