#include "worker/pool/scope.h"

#include "common/text.h"

namespace quadmul {
namespace {

constexpr std::pair<v1::Method, Method> kMethods[] = {{v1::METHOD_EXACT, Method::kExact},
                                                      {v1::METHOD_TRUNCMUL, Method::kTruncmul},
                                                      {v1::METHOD_SPAMM, Method::kSpamm},
                                                      {v1::METHOD_HYBRID, Method::kHybrid}};

}  // namespace

Accuracy AccuracyOf(const v1::Tuning& tuning) {
  return {.block_size = static_cast<int>(tuning.block_size()),
          .single_precision = tuning.precision() != v1::PRECISION_DOUBLE};
}

Accuracy AccuracyOf(const v1::Multiply& op) {
  Accuracy accuracy = AccuracyOf(op.tuning());
  for (const auto& [api, method] : kMethods) {
    if (op.method() == api) accuracy.method = method;
  }
  if (op.has_tau()) accuracy.tau = op.tau();
  if (op.has_sigma()) accuracy.sigma = op.sigma();
  return accuracy;
}

void ReportSigma(const v1::Multiply& op, double rounding_estimate, v1::Report& report) {
  report.set_rounding_estimate(rounding_estimate);
  if (!op.has_sigma()) return;
  report.set_sigma(op.sigma());
  if (op.sigma() < rounding_estimate) {
    report.add_warnings(Cat("sigma (", op.sigma(), ") is below the rounding estimate (",
                            rounding_estimate, "), so rounding may dominate the error"));
  }
}

void ReportRule(const ProductFacts& facts, v1::Report& report) {
  for (const auto& [api, method] : kMethods) {
    if (facts.method == method) report.set_method(api);
  }
  report.set_tau(facts.tau);
  report.set_block_size(facts.block_size);
}

void ReportInterval(Interval interval, v1::Interval& to) {
  to.set_lower(interval.lower);
  to.set_upper(interval.upper);
}

}  // namespace quadmul
