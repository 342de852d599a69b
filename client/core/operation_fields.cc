#include "client/core/operation_fields.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"
#include "proto/description.h"
#include "proto/operation_check.h"

namespace quadmul::client {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// A field, and the message that has it.
struct Slot {
  Message* message;
  const FieldDescriptor* field;

  const google::protobuf::Reflection& access() const { return *message->GetReflection(); }
  Message* Inner() const { return access().MutableMessage(message, field); }
  bool is_operand() const { return field->message_type() == v1::Operand::descriptor(); }
  Error Refusal(const std::string& why) const {
    return {Code::kInvalidArgument, Cat(field->name(), " ", why)};
  }
};

Slot SlotOf(Message* message, const std::string& name) {
  return {message, message->GetDescriptor()->FindFieldByName(name)};
}

Slot FindSlot(v1::Operation& operation, const std::string& name) {
  const std::string kind = OperationName(operation);
  Message* const parameters = SlotOf(&operation, kind).Inner();
  if (const Slot slot = SlotOf(parameters, name); slot.field != nullptr) return slot;
  const Slot tuning = SlotOf(parameters, "tuning");
  if (tuning.field != nullptr && v1::Tuning::descriptor()->FindFieldByName(name) != nullptr) {
    return SlotOf(tuning.Inner(), name);
  }
  throw Error(Code::kInvalidArgument, kind + " has no parameter " + Quoted(name));
}

}  // namespace

v1::Operation NewOperation(const std::string& kind) {
  v1::Operation operation;
  const Slot slot = SlotOf(&operation, kind);
  if (slot.field == nullptr)
    throw Error(Code::kInvalidArgument, "unknown operation " + Quoted(kind));
  slot.Inner();
  return operation;
}

void SetNumber(v1::Operation& operation, const std::string& name, double value) {
  const Slot slot = FindSlot(operation, name);
  if (slot.field->is_repeated() && !slot.is_operand()) throw slot.Refusal("is a list of numbers");
  switch (slot.field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return slot.access().SetDouble(slot.message, slot.field, value);
    case FieldDescriptor::CPPTYPE_BOOL:
      return slot.access().SetBool(slot.message, slot.field, value != 0);
    case FieldDescriptor::CPPTYPE_UINT64:
      if (const std::string& other = slot.field->options().GetExtension(v1::parameter).fraction();
          !other.empty()) {
        const Slot fraction = SlotOf(slot.message, other);
        for (const Slot& either : {slot, fraction})
          slot.access().ClearField(slot.message, either.field);
        if (value > 0 && std::trunc(value) != value) return SetNumber(operation, other, value);
      }
      if (!(value >= 0 && value <= 0x1p53) || std::trunc(value) != value) {
        throw slot.Refusal("must be a whole number from 0 to 2^53, not " + ShortestText(value));
      }
      return slot.access().SetUInt64(slot.message, slot.field, static_cast<uint64_t>(value));
    default:
      throw slot.Refusal("is not a number");
  }
}

void SetNumbers(v1::Operation& operation, const std::string& name, std::span<const double> values) {
  const Slot slot = FindSlot(operation, name);
  if (slot.field->message_type() == v1::Interval::descriptor()) {
    if (values.size() != 2) throw slot.Refusal("needs two numbers, its lower and upper end");
    auto* const interval = static_cast<v1::Interval*>(slot.Inner());
    interval->set_lower(values[0]);
    interval->set_upper(values[1]);
    return;
  }
  if (!slot.field->is_repeated() || slot.field->cpp_type() != FieldDescriptor::CPPTYPE_DOUBLE) {
    throw slot.Refusal("is not a list of numbers");
  }
  slot.access().ClearField(slot.message, slot.field);
  for (const double value : values) slot.access().AddDouble(slot.message, slot.field, value);
}

void SetText(v1::Operation& operation, const std::string& name, const std::string& text) {
  const Slot slot = FindSlot(operation, name);
  if (slot.is_operand()) {
    if (slot.field->is_repeated()) return SetTexts(operation, name, {text});
    return static_cast<v1::Operand*>(slot.Inner())->set_matrix(text);
  }
  const auto* const choices = slot.field->enum_type();
  if (choices == nullptr) throw slot.Refusal("is not text");
  std::string known;
  for (int i = 1; i < choices->value_count(); ++i) {
    const std::string choice = ChoiceName(*choices->value(i));
    if (choice == text) return slot.access().SetEnum(slot.message, slot.field, choices->value(i));
    known += (known.empty() ? "" : ", ") + choice;
  }
  throw slot.Refusal(Cat("must be one of ", known, ", not ", Quoted(text)));
}

void SetTexts(v1::Operation& operation, const std::string& name,
              const std::vector<std::string>& texts) {
  const Slot slot = FindSlot(operation, name);
  if (!slot.is_operand() || !slot.field->is_repeated()) {
    throw slot.Refusal("is not a list of matrices");
  }
  slot.access().ClearField(slot.message, slot.field);
  for (const std::string& text : texts) {
    static_cast<v1::Operand*>(slot.access().AddMessage(slot.message, slot.field))->set_matrix(text);
  }
}

// Every enum's first value is its prefix and UNSPECIFIED.
std::string ChoiceName(const google::protobuf::EnumValueDescriptor& value) {
  const size_t prefix = value.type()->value(0)->name().rfind('_') + 1;
  return Hyphenated(Lowercase(value.name().substr(prefix)));
}

std::vector<std::string> ChoicesOf(const google::protobuf::EnumDescriptor& choices) {
  std::vector<std::string> names;
  for (int i = 1; i < choices.value_count(); ++i) names.push_back(ChoiceName(*choices.value(i)));
  return names;
}

}  // namespace quadmul::client
