#include "worker/pool/guard.h"

#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include <string>

#include "common/error.h"

namespace quadmul {
namespace {

Code VerdictOn(const std::string& request, const std::string& answer) {
  v1::Operation operation;
  v1::Report report;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(request, &operation));
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(answer, &report));
  try {
    RequireSoundReport(operation, report);
  } catch (const Error& error) {
    return error.code();
  }
  return Code::kOk;
}

TEST(Guard, HoldsTheBoundToWhatWasAsked) {
  for (const char* request :
       {"multiply {sigma: 1}", "plan {sigma: 1}", "truncate {sigma: 1}", "function {tolerance: 1}",
        "density {tolerance: 1}", "densities {tolerance: 1}", "inverse_factor {tolerance: 1}"}) {
    EXPECT_EQ(VerdictOn(request, "error_bound: 1"), Code::kOk) << request;
    EXPECT_EQ(VerdictOn(request, "error_bound: 1.001"), Code::kInternal) << request;
    EXPECT_EQ(VerdictOn(request, ""), Code::kInternal) << request;
  }
}

TEST(Guard, AsksNoBoundOfTauOrOfASolversSigma) {
  for (const char* request : {"multiply {tau: 1}", "chebyshev {sigma: 1}", "density {sigma: 1}"}) {
    EXPECT_EQ(VerdictOn(request, "error_bound: 50"), Code::kOk) << request;
  }
}

TEST(Guard, RefusesFiguresThatAreNotFinite) {
  for (const char* answer : {"error_bound: inf", "error_bound: nan", "trace: -inf",
                             "gershgorin {lower: -inf}", "homo {upper: nan}"}) {
    EXPECT_EQ(VerdictOn("multiply {}", answer), Code::kOutOfRange) << answer;
  }
}

}  // namespace
}  // namespace quadmul
