#include "quadmul/operation.h"

#include "client/core/operation_fields.h"
#include "client/cpp/access.h"
#include "common/strings.h"

namespace quadmul {
namespace {

template <typename Change>
std::string Changed(const Operation& operation, Change change) {
  v1::Operation message = internal::Access::Decode(operation);
  change(message);
  return message.SerializeAsString();
}

Operation Tuned(Operation operation, const Tuning& tuning) {
  return operation.Set("block_size", tuning.block_size)
      .Set("reorder", tuning.allow_reorder ? "auto" : "off")
      .Set("symmetry", tuning.allow_symmetry ? "auto" : "off");
}

Operation Product(const char* kind, const Matrix& a, const Matrix& b,
                  const MultiplyOptions& options) {
  constexpr const char* kMethodNames[] = {"hybrid", "exact", "truncmul", "spamm"};
  Operation operation(kind);
  operation.Set("a", a).Set("b", b).Set("alpha", options.alpha).Set("verify", options.verify);
  operation.Set("transpose_a", options.transpose_a).Set("transpose_b", options.transpose_b);
  operation.Set("method", kMethodNames[static_cast<int>(options.method)]);
  if (options.sigma) operation.Set("sigma", *options.sigma);
  if (options.tau) operation.Set("tau", *options.tau);
  if (options.addend) operation.Set("addend", *options.addend);
  if (options.beta) operation.Set("beta", *options.beta);
  return Tuned(operation, options.tuning);
}

}  // namespace

v1::Operation internal::Access::Decode(const Operation& operation) {
  v1::Operation message;
  if (!message.ParseFromString(operation.encoded_)) {
    throw Error(Code::kInternal, "an operation is damaged");
  }
  return message;
}

Operation::Operation(const std::string& kind)
    : encoded_(client::NewOperation(kind).SerializeAsString()) {}

Operation& Operation::Set(const std::string& name, double number) {
  encoded_ = Changed(*this, [&](auto& message) { client::SetNumber(message, name, number); });
  return *this;
}

Operation& Operation::Set(const std::string& name, const std::vector<double>& numbers) {
  encoded_ = Changed(*this, [&](auto& message) { client::SetNumbers(message, name, numbers); });
  return *this;
}

Operation& Operation::Set(const std::string& name, const std::string& text) {
  RequireUtf8(name, text);
  encoded_ = Changed(*this, [&](auto& message) { client::SetText(message, name, text); });
  return *this;
}

Operation& Operation::Set(const std::string& name, const Matrix& matrix) {
  return Set(name, matrix.id());
}

Operation& Operation::Set(const std::string& name, const std::vector<Matrix>& matrices) {
  std::vector<std::string> ids;
  ids.reserve(matrices.size());
  for (const Matrix& matrix : matrices) ids.push_back(matrix.id());
  return SetList(name, ids);
}

Operation& Operation::SetList(const std::string& name,
                              const std::vector<std::string>& ids_or_names) {
  for (const std::string& text : ids_or_names) RequireUtf8(name, text);
  encoded_ = Changed(*this, [&](auto& message) { client::SetTexts(message, name, ids_or_names); });
  return *this;
}

Operation Operation::Multiply(const Matrix& a, const Matrix& b, const MultiplyOptions& options) {
  return Product("multiply", a, b, options);
}

Operation Operation::Add(const Matrix& a, const Matrix& b, double alpha, double beta) {
  return Operation("add").Set("a", a).Set("b", b).Set("alpha", alpha).Set("beta", beta);
}

Operation Operation::Scale(const Matrix& a, double alpha) {
  return Operation("scale").Set("a", a).Set("alpha", alpha);
}

Operation Operation::Shift(const Matrix& a, double shift) {
  return Operation("shift").Set("a", a).Set("shift", shift);
}

Operation Operation::Transpose(const Matrix& a) { return Operation("transpose").Set("a", a); }

Operation Operation::Truncate(const Matrix& a, double sigma) {
  return Operation("truncate").Set("a", a).Set("sigma", sigma);
}

Operation Operation::GenerateDecay(int64_t size, double rate, double cutoff) {
  return Operation("generate_decay").Set("size", size).Set("rate", rate).Set("cutoff", cutoff);
}

Operation Operation::InverseFactor(const Matrix& s, double sigma, const Tuning& tuning) {
  return Tuned(Operation("inverse_factor").Set("s", s).Set("sigma", sigma), tuning);
}

Operation Operation::Density(const Matrix& f, const std::optional<Matrix>& overlap,
                             int64_t occupied, double sigma, const Tuning& tuning) {
  Operation operation("density");
  if (overlap) operation.Set("overlap", *overlap);
  return Tuned(operation.Set("f", f).Set("occupied", occupied).Set("sigma", sigma), tuning);
}

Operation Operation::Chebyshev(const Matrix& a, const std::vector<double>& coefficients,
                               std::optional<std::pair<double, double>> interval, double sigma,
                               const Tuning& tuning) {
  Operation operation("chebyshev");
  if (interval) operation.Set("interval", std::vector{interval->first, interval->second});
  return Tuned(operation.Set("a", a).Set("sigma", sigma), tuning).Set("coefficients", coefficients);
}

Operation Operation::Plan(const Matrix& a, const Matrix& b, const MultiplyOptions& options) {
  return Product("plan", a, b, options);
}

Operation Operation::Measure(const Matrix& a) { return Operation("measure").Set("a", a); }

Operation Operation::TraceProduct(const Matrix& a, const Matrix& b) {
  return Operation("trace_product").Set("a", a).Set("b", b);
}

Operation Operation::Distance(const Matrix& a, const Matrix& b) {
  return Operation("distance").Set("a", a).Set("b", b);
}

}  // namespace quadmul
