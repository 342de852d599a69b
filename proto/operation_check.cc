#include "proto/operation_check.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "proto/description.h"
#include "quadmul/v1/report.pb.h"

namespace quadmul {
namespace {

using google::protobuf::Message;
using Type = Parameter::Type;

void Require(bool condition, const std::string& message) {
  if (!condition) throw Error(Code::kInvalidArgument, message);
}

void CheckNumber(const std::string& noun, double value, v1::Sign sign) {
  Require(std::isfinite(value), Cat(noun, " must be finite, not ", value));
  Require(sign != v1::SIGN_NOT_NEGATIVE || value >= 0,
          Cat(noun, " must not be negative, but is ", value));
  Require(sign != v1::SIGN_POSITIVE || value > 0, Cat(noun, " must be positive, but is ", value));
}

void CheckCount(const std::string& noun, uint64_t count, const v1::ParameterDescription& about) {
  Require(about.most() == 0 || count <= about.most(),
          Cat(noun, " must be at most ", about.most(), ", not ", count));
  const auto& allowed = about.one_of();
  if (allowed.empty() || count == 0 || std::ranges::count(allowed, count) != 0) return;
  std::string list;
  for (int i = 0; i < allowed.size(); ++i) {
    list += Cat(i == 0 ? "" : i + 1 < allowed.size() ? ", " : " or ", allowed[i]);
  }
  Require(false, Cat(noun, " must be ", list, ", not ", count));
}

void CheckValue(const Parameter& parameter, const Message& holder) {
  const auto& access = *holder.GetReflection();
  const auto* field = parameter.field;
  const v1::ParameterDescription& about = parameter.about();
  const std::string noun = parameter.noun();
  if (field->has_presence() && !access.HasField(holder, field)) return;
  switch (parameter.type()) {
    case Type::kNumber:
      return CheckNumber(noun, access.GetDouble(holder, field), about.sign());
    case Type::kCount:
      return CheckCount(noun, access.GetUInt64(holder, field), about);
    case Type::kChoice: {
      const int value = access.GetEnumValue(holder, field);
      Require(value != 0 || !about.required(), noun + " is missing");
      return Require(field->enum_type()->FindValueByNumber(value) != nullptr,
                     Cat("unknown ", noun, " ", value));
    }
    case Type::kNumbers: {
      const int count = access.FieldSize(holder, field);
      Require(count > 0 || !about.required(), noun + " are missing");
      CheckCount("the number of " + noun, count, about);
      for (int i = 0; i < count; ++i) {
        const double value = access.GetRepeatedDouble(holder, field, i);
        if (!std::isfinite(value) || value <= 0) CheckNumber(noun, value, about.sign());
      }
      return;
    }
    case Type::kInterval: {
      const auto& interval = static_cast<const v1::Interval&>(access.GetMessage(holder, field));
      return CheckNumber(noun + "'s length", interval.upper() - interval.lower(),
                         v1::SIGN_POSITIVE);
    }
    case Type::kOperands:
      return CheckCount("the number of matrices for " + noun, access.FieldSize(holder, field),
                        about);
    case Type::kOperand:
    case Type::kTruth:
      return;
  }
}

// A parameter that a later client sends must not be ignored: the answer would look right.
void CheckAllKnown(const OperationKind& kind, const Message& holder) {
  Require(holder.GetReflection()->GetUnknownFields(holder).empty(),
          kind.name() + " was given a parameter that this service does not know; the client is " +
              "of a later release");
}

// Why the parameter cannot be given beside the others, or nothing.
std::string Conflict(const OperationKind& kind, const Parameter& parameter,
                     const v1::Operation& operation) {
  if (const std::string& name = parameter.about().needs(); !name.empty()) {
    const Parameter& other = kind.Find(name);
    if (!other.IsGivenIn(operation)) {
      return Cat(parameter.noun(), " needs the ", name, "; did you mean to give ", other.flag(),
                 "?");
    }
  }
  if (const std::string& name = parameter.about().excludes(); !name.empty()) {
    const Parameter& other = kind.Find(name);
    if (other.IsGivenIn(operation)) {
      return Cat("give ", parameter.noun(), " or ", other.noun(), ", not both");
    }
  }
  return "";
}

void CheckAlternatives(const OperationKind& kind, const Parameter& parameter,
                       const v1::Operation& operation) {
  std::string given = parameter.IsGivenIn(operation) ? parameter.noun() : "";
  for (const std::string& name : parameter.about().unless()) {
    const Parameter& other = kind.Find(name);
    if (!other.IsGivenIn(operation)) continue;
    Require(given.empty(), Cat("give ", given, " or ", other.noun(), ", not both"));
    given = other.noun();
  }
}

void CheckLength(const OperationKind& kind, const Parameter& list, const v1::Operation& operation) {
  if (list.about().as_long_as().empty()) return;
  // The weights of stacks depend on their shape.
  if (operation.densities().stacked() && !list.TakesOperands()) return;
  const Parameter& other = kind.Find(list.about().as_long_as());
  const int length = list.CountIn(operation);
  const int wanted = other.CountIn(operation);
  Require(length == 0 || length == wanted || (length == 1 && list.about().or_one()),
          Cat(list.name(), " needs one for each ", other.noun(), ", which is ", wanted,
              list.about().or_one() ? ", or one for all" : "", ", but has ", length));
}

void CheckParameters(const OperationKind& kind, const v1::Operation& operation) {
  for (const Parameter& parameter : kind.parameters()) {
    const Message& holder = parameter.In(operation);
    CheckAllKnown(kind, holder);
    CheckValue(parameter, holder);
    CheckAlternatives(kind, parameter, operation);
    CheckLength(kind, parameter, operation);
    const bool is_idle = parameter.about().has_default_value() &&
                         !parameter.about().needs().empty() &&
                         holder.GetReflection()->GetDouble(holder, parameter.field) == 0;
    if (is_idle || !parameter.IsGivenIn(operation)) continue;
    const std::string conflict = Conflict(kind, parameter, operation);
    Require(conflict.empty(), conflict);
  }
}

// An operand's dimensions under the name that messages give it.
struct Named : Dimensions {
  std::string name;

  std::string Text() const { return Cat(name, " (", rows, " × ", columns, ")"); }
  Named Transposed(bool transpose = true) const {
    return transpose ? Named{{columns, rows}, name + "ᵀ"} : *this;
  }
};

// The operands that are given, by the names of their fields. The first stands for a list.
using Shapes = std::map<std::string, Named>;

// `rule` is such as "a" or "a.T".
Named ShapeBy(const std::string& rule, const Shapes& shapes) {
  return shapes.at(rule.substr(0, rule.find('.'))).Transposed(rule.ends_with(".T"));
}

void RequireAlike(const Named& a, const Named& b) {
  Require(a.rows == b.rows && a.columns == b.columns,
          Cat(a.Text(), " and ", b.Text(), " must have the same shape"));
}

// Empty if it is missing.
std::string MatrixNamedBy(const Parameter& parameter, const v1::Operation& operation, int index) {
  if (index >= parameter.CountIn(operation)) return "";
  const Message& holder = parameter.In(operation);
  const auto& access = *holder.GetReflection();
  const Message& operand = parameter.field->is_repeated()
                               ? access.GetRepeatedMessage(holder, parameter.field, index)
                               : access.GetMessage(holder, parameter.field);
  return static_cast<const v1::Operand&>(operand).matrix();
}

Shapes CheckOperands(const OperationKind& kind, const v1::Operation& operation,
                     const DimensionsOf& dimensions_of) {
  Shapes shapes;
  for (const Parameter& parameter : kind.parameters()) {
    const v1::ParameterDescription& about = parameter.about();
    if (!parameter.TakesOperands()) continue;
    const int count = std::max(parameter.CountIn(operation), about.required() ? 1 : 0);
    for (int index = 0; index < count; ++index) {
      const std::string number = count > 1 ? Cat(" number ", index + 1) : "";
      const std::string matrix = MatrixNamedBy(parameter, operation, index);
      Require(!matrix.empty(),
              Cat("the operand ", about.required() ? parameter.noun() : parameter.name(), number,
                  " is missing"));
      const Named shape{dimensions_of(matrix),
                        count > 1 ? parameter.symbol() + number : parameter.noun()};
      if (about.shape() == "square" && operation.densities().stacked()) {
        Require(shape.columns > 0 && shape.rows > 0 && shape.rows % shape.columns == 0,
                shape.Text() + " must be square matrices, one below the other");
      } else if (about.shape() == "square") {
        Require(shape.rows == shape.columns, shape.Text() + " must be square");
      } else if (!about.shape().empty()) {
        RequireAlike(ShapeBy(about.shape(), shapes), shape);
      }
      RequireAlike(shapes.try_emplace(parameter.name(), shape).first->second, shape);
    }
  }
  return shapes;
}

// The rules below are those that the options cannot state.

Dimensions CheckProduct(const v1::Multiply& op, const Shapes& shapes) {
  const Named a = shapes.at("a").Transposed(op.transpose_a());
  const Named b = shapes.at("b").Transposed(op.transpose_b());
  const char* hint = "the inner dimensions differ";
  if (a.rows == b.rows && !op.transpose_a()) hint = "did you mean --transpose-a?";
  if (a.columns == b.columns && !op.transpose_b()) hint = "did you mean --transpose-b?";
  Require(a.columns == b.rows, Cat("cannot multiply ", a.Text(), " by ", b.Text(), "; ", hint));
  const Named product{{a.rows, b.columns}, "the product"};
  if (op.has_addend()) RequireAlike(product, shapes.at("addend"));
  return {product.rows, product.columns};
}

void CheckOccupation(const v1::Density& op, const Named& f) {
  const auto too_many = [&](auto count) {
    return Cat("cannot occupy ", count, " states: ", f.Text(), " has only ", f.rows);
  };
  Require(op.occupied() <= f.rows, too_many(op.occupied()));
  Require(op.fractional_occupied() <= static_cast<double>(f.rows),
          too_many(op.fractional_occupied()));
}

// Gives the number of square matrices in all stacks.
uint64_t CheckStacks(const v1::Densities& op, const Named& f) {
  // Every rank keeps records of each.
  constexpr uint64_t kMostLayers = 65'536;
  Require(op.factor().empty() && !op.keep_factor() && !op.has_pattern(),
          "stacked matrices take no factors and no pattern");
  const uint64_t layers = op.f_size() * (f.rows / f.columns);
  Require(layers <= kMostLayers,
          Cat("the number of stacked matrices must be at most ", kMostLayers, ", not ", layers));
  Require(op.weights().empty() || std::cmp_equal(op.weights_size(), layers),
          Cat("weights needs one for each stacked matrix, which is ", layers, ", but has ",
              op.weights_size()));
  return layers;
}

void CheckOccupation(const v1::Densities& op, const Named& f) {
  const uint64_t problems = op.stacked() ? CheckStacks(op, f) : op.f_size();
  double weight = op.weights().empty() ? static_cast<double>(problems) : 0;
  for (const double one : op.weights()) weight += one;
  const double states = weight * static_cast<double>(f.columns);
  Require(std::isfinite(states), "the sum of the weights must be finite");
  Require(weight > 0, "at least one of the weights must be positive");
  // Weights such as thirds do not add up exactly, least of all in single precision.
  Require(
      op.occupied() <= states * (1 + 1e-7),
      Cat("cannot occupy ", op.occupied(), " states: with their weights, there are only ", states));
}

void CheckExponent(const v1::Function& op) {
  const bool power = op.formula() == v1::FORMULA_POWER;
  Require(power == op.has_exponent(),
          power ? "a power needs an exponent" : "only a power takes an exponent");
}

}  // namespace

std::vector<v1::Operand*> OperandsOf(v1::Operation& operation) {
  std::vector<v1::Operand*> operands;
  if (operation.kind_case() == v1::Operation::KIND_NOT_SET) return operands;
  std::vector<Parameter> parameters = OperationKind::Of(operation).parameters();
  std::ranges::stable_sort(parameters, {}, [](const Parameter& p) { return p.field->number(); });
  for (const Parameter& parameter : parameters) {
    if (!parameter.TakesOperands()) continue;
    for (int index = 0; index < parameter.CountIn(operation); ++index) {
      Message& holder = parameter.MutableIn(operation);
      const auto& access = *holder.GetReflection();
      operands.push_back(static_cast<v1::Operand*>(
          parameter.field->is_repeated()
              ? access.MutableRepeatedMessage(&holder, parameter.field, index)
              : access.MutableMessage(&holder, parameter.field)));
    }
  }
  return operands;
}

std::string OperationName(const v1::Operation& operation) {
  const auto* kind = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  return kind == nullptr ? "" : std::string(kind->name());
}

v1::Operation WithDefaults(v1::Operation operation) {
  const OperationKind kind = OperationKind::Of(operation);
  for (const Parameter& parameter : kind.parameters()) {
    if (!parameter.about().has_default_value() || parameter.IsGivenIn(operation)) continue;
    if (!Conflict(kind, parameter, operation).empty()) continue;
    Message& holder = parameter.MutableIn(operation);
    holder.GetReflection()->SetDouble(&holder, parameter.field, parameter.about().default_value());
  }
  return operation;
}

std::vector<int> ExtraResultsOf(const v1::Operation& operation) {
  const OperationKind kind = OperationKind::Of(operation);
  const std::string& list = kind.about().for_each();
  const int results = list.empty() ? 1 : std::max(kind.Find(list).CountIn(operation), 1);
  std::vector<int> fields(results - 1, v1::Report::kResultIdsFieldNumber);
  for (const Parameter& parameter : kind.parameters()) {
    if (parameter.about().makes().empty() || !parameter.IsGivenIn(operation)) continue;
    fields.insert(fields.end(), results,
                  v1::Report::descriptor()->FindFieldByName(parameter.about().makes())->number());
  }
  return fields;
}

v1::ValueType ResultTypeOf(const v1::Operation& operation, bool has_complex_operand) {
  const OperationKind kind = OperationKind::Of(operation);
  const auto is_complex = [&](const Parameter& number) {
    if (number.about().imaginary().empty()) return false;
    const Parameter& part = kind.Find(number.about().imaginary());
    const Message& holder = part.In(operation);
    return holder.GetReflection()->GetDouble(holder, part.field) != 0;
  };
  return has_complex_operand || std::ranges::any_of(kind.parameters(), is_complex)
             ? v1::VALUE_TYPE_COMPLEX128
             : v1::VALUE_TYPE_FLOAT64;
}

std::optional<Dimensions> CheckOperation(const v1::Operation& operation,
                                         const DimensionsOf& dimensions_of) {
  const OperationKind kind = OperationKind::Of(operation);
  CheckParameters(kind, operation);
  const Shapes shapes = CheckOperands(kind, operation, dimensions_of);
  if (operation.has_plan()) CheckProduct(operation.plan(), shapes);
  if (operation.has_density()) CheckOccupation(operation.density(), shapes.at("f"));
  if (operation.has_densities()) CheckOccupation(operation.densities(), shapes.at("f"));
  if (operation.has_function()) CheckExponent(operation.function());

  const std::string& rule = kind.about().result();
  if (rule.empty()) return std::nullopt;
  if (rule == "product") return CheckProduct(operation.multiply(), shapes);
  const Parameter& source = kind.Find(rule.substr(0, rule.find('.')));
  if (source.TakesOperands()) return ShapeBy(rule, shapes);
  const Message& holder = source.In(operation);
  const uint64_t size = holder.GetReflection()->GetUInt64(holder, source.field);
  return Dimensions{size, size};
}

}  // namespace quadmul
