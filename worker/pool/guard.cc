#include "worker/pool/guard.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>
#include <vector>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {
namespace {

using google::protobuf::FieldDescriptor;

// The largest error bound that the request allows. A solver's sigma is for its products alone.
std::optional<double> BoundAskedBy(const v1::Operation& operation) {
  if (operation.has_truncate()) return operation.truncate().sigma();
  const auto* kind = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  const auto& op = v1::Operation::GetReflection()->GetMessage(operation, kind);
  const bool product = op.GetDescriptor() == v1::Multiply::descriptor();
  const auto* field = op.GetDescriptor()->FindFieldByName(product ? "sigma" : "tolerance");
  if (field == nullptr || !op.GetReflection()->HasField(op, field)) return std::nullopt;
  return op.GetReflection()->GetDouble(op, field);
}

// The figures of the answer are the optional numbers and the intervals. The others describe the
// work.
bool IsFinite(const v1::Report& report, const FieldDescriptor* field) {
  const auto& access = *v1::Report::GetReflection();
  if (!field->has_presence()) return true;
  if (field->type() == FieldDescriptor::TYPE_DOUBLE) {
    return std::isfinite(access.GetDouble(report, field));
  }
  if (field->message_type() != v1::Interval::descriptor()) return true;
  const auto& interval = static_cast<const v1::Interval&>(access.GetMessage(report, field));
  return std::isfinite(interval.lower()) && std::isfinite(interval.upper());
}

}  // namespace

void RequireSoundReport(const v1::Operation& operation, const v1::Report& report) {
  std::vector<const FieldDescriptor*> fields;
  v1::Report::GetReflection()->ListFields(report, &fields);
  for (const FieldDescriptor* field : fields) {
    if (IsFinite(report, field)) continue;
    throw Error(Code::kOutOfRange, Cat("the report's ", field->name(),
                                       " overflows double precision; scale the operands"));
  }
  const std::optional<double> asked = BoundAskedBy(operation);
  if (!asked || (report.has_error_bound() && report.error_bound() <= *asked)) return;
  const std::string found = report.has_error_bound() ? Cat("only ", report.error_bound()) : "none";
  throw Error(Code::kInternal, Cat("an error bound of ", *asked, " was asked for, but ", found,
                                   " was proven; this is a fault in quadmul"));
}

void RequireNoUnderflow(const v1::Multiply& op, const ProductSizes& sizes) {
  using Wide = long double;
  const Wide alpha = std::abs(op.alpha());
  const Wide product = static_cast<Wide>(sizes.norm_of_a) * sizes.norm_of_b;
  // Each term of each entry may lose the least double.
  const Wide terms = sizes.inner * std::sqrt(static_cast<Wide>(sizes.rows) * sizes.columns);
  const Wide lost = alpha * std::min(product, terms * DBL_TRUE_MIN);
  const Wide addend = static_cast<Wide>(std::abs(op.beta())) * sizes.norm_of_addend;
  if (alpha <= 1 || lost <= DBL_MIN || lost <= DBL_EPSILON * (alpha * product + addend)) return;
  throw Error(Code::kOutOfRange,
              "A·B underflows double precision before alpha is applied; scale the operands");
}

}  // namespace quadmul
