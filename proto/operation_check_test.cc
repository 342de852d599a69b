#include "proto/operation_check.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include <map>

#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"
#include "quadmul/v1/report.pb.h"

namespace quadmul {
namespace {

// Reads the text format, in which "a=S" is short for "a { matrix: 'S' }".
v1::Operation OperationFrom(std::string text) {
  for (size_t at = text.find('='); at != std::string::npos; at = text.find('=')) {
    text.replace(at, 2, Cat(" { matrix: '", text[at + 1], "' }"));
  }
  v1::Operation operation;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &operation)) << text;
  return operation;
}

// The result's shape, or the objection.
std::string Verdict(const std::string& text) {
  const std::map<std::string, Dimensions> stored = {{"S", {3, 3}}, {"W", {2, 3}}, {"T", {3, 2}}};
  try {
    const auto shape =
        CheckOperation(OperationFrom(text), [&](const std::string& id) { return stored.at(id); });
    return shape ? Cat(shape->rows, "x", shape->columns) : "report";
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), Code::kInvalidArgument);
    return error.what();
  }
}

TEST(OperationCheck, GivesTheShapeOfTheResult) {
  const std::pair<const char*, const char*> cases[] = {
      {"multiply { a=W b=T sigma: 0 }", "2x2"},
      {"multiply { a=W b=T transpose_a: true transpose_b: true addend=S beta: 2 }", "3x3"},
      {"multiply { a=S b=S beta: 0 }", "3x3"},
      {"add { a=W b=W }", "2x3"},
      {"scale { a=T alpha: -1 }", "3x2"},
      {"shift { a=S shift: -1 }", "3x3"},
      {"transpose { a=W }", "3x2"},
      {"truncate { a=W sigma: 1 }", "2x3"},
      {"generate_decay { size: 7 }", "7x7"},
      {"inverse_factor { s=S sigma: 1e-6 }", "3x3"},
      {"density { f=S occupied: 3 homo: 2 lumo: 1 }", "3x3"},
      {"densities { f=S f=S overlap=S occupied: 6 }", "3x3"},
      {"densities { f=S f=S overlap=S overlap=S weights: [1, 0.5] occupied: 4.5 }", "3x3"},
      {"chebyshev { a=S coefficients: 1 }", "3x3"},
      {"plan { a=W b=S tuning { block_size: 256 } }", "report"},
      {"measure { a=W }", "report"},
      {"trace_product { a=W b=T }", "report"},
      {"distance { a=T b=T }", "report"}};
  for (const auto& [text, shape] : cases) EXPECT_EQ(Verdict(text), shape) << text;
}

TEST(OperationCheck, ListsMustAgree) {
  const std::pair<const char*, const char*> cases[] = {
      {"densities { occupied: 1 }", "the operand F is missing"},
      {"densities { f=S f {} }", "the operand F number 2 is missing"},
      {"densities { f=S f=W }", "F number 2 (2 × 3) must be square"},
      {"densities { f=S overlap=W }", "must have the same shape"},
      {"densities { f=S f=S f=S overlap=S overlap=S }", "which is 3, or one for all, but has 2"},
      {"densities { f=S f=S weights: 1 }", "weights needs one for each F, which is 2, but has 1"},
      {"densities { f=S weights: 0 }", "positive"},
      {"densities { f=S f=S weights: [1, 0.5] occupied: 4.6 }", "there are only 4.5"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(Verdict(text), testing::HasSubstr(cause));
}

TEST(OperationCheck, EachOperandOfAListHasItsResults) {
  v1::Operation operation = OperationFrom("densities { f=S f=W overlap=T keep_factor: true }");
  EXPECT_EQ(OperandsOf(operation).size(), 3);
  EXPECT_THAT(ExtraResultsOf(operation), testing::ElementsAre(v1::Report::kResultIdsFieldNumber,
                                                              v1::Report::kFactorIdsFieldNumber,
                                                              v1::Report::kFactorIdsFieldNumber));
}

TEST(OperationCheck, AComplexOperandOrFactorMakesTheResultComplex) {
  const v1::Operation real = OperationFrom("add { a=S b=S alpha: 2 }");
  EXPECT_EQ(ResultTypeOf(real, false), v1::VALUE_TYPE_FLOAT64);
  EXPECT_EQ(ResultTypeOf(real, true), v1::VALUE_TYPE_COMPLEX128);
  for (const char* text : {"add { beta_imaginary: -1 }", "scale { alpha_imaginary: 1 }",
                           "shift { shift_imaginary: 1e-300 }"}) {
    EXPECT_EQ(ResultTypeOf(OperationFrom(text), false), v1::VALUE_TYPE_COMPLEX128) << text;
  }
}

TEST(OperationCheck, NamesWhatIsWrong) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "no operation"},
      {"multiply { a=W }", "the operand B is missing"},
      {"multiply { a=W b=W }", "A (2 × 3) by B (2 × 3); did you mean --transpose-b?"},
      {"multiply { a=T b=S }", "did you mean --transpose-a?"},
      {"multiply { a=S b=S tau: -1 }", "tau must not be negative"},
      {"multiply { a=S b=S sigma: nan }", "sigma must be finite"},
      {"multiply { a=S b=S alpha: inf }", "alpha must be finite"},
      {"multiply { a=S b=S beta: 1 }", "beta needs the addend; did you mean to give --add?"},
      {"multiply { a=S b=S addend=W }", "the addend (2 × 3)"},
      {"multiply { a=S b=S method: 9 }", "unknown method 9"},
      {"multiply { a=S b=S tuning { block_size: 24 } }", "not 24"},
      {"multiply { a=S b=S tuning { block_size: 4 } }", "not 4"},
      {"plan { a=S b=S tuning { reorder: 9 } }", "unknown reorder 9"},
      {"add { a=W b=T }", "same shape"},
      {"scale { a=S alpha: nan }", "alpha must be finite"},
      {"shift { a=W }", "must be square"},
      {"truncate { a=S sigma: -1 }", "sigma must not be negative"},
      {"generate_decay { size: 1000000000000 }", "at most 2147483647"},
      {"multiply { a=S b=S addend {} }", "the operand addend is missing"},
      {"generate_decay { size: 1 rate: -1 }", "rate must not be negative"},
      {"inverse_factor { s=S sigma: 0 }", "sigma must be positive"},
      {"inverse_factor { s=S guess=W }", "the guess (2 × 3)"},
      {"inverse_factor { s=S triangle: 9 }", "unknown triangle 9"},
      {"density { f=S tolerance: 0 }", "tolerance must be positive"},
      {"density { f=S tolerance: 1 sigma: 1 }", "not both"},
      {"density { f=S homo: nan }", "homo must be finite"},
      {"density { f=S factor=S }", "needs the overlap"},
      {"density { f=S overlap=S factor=T }", "the factor (3 × 2)"},
      {"density { f=S pattern=T }", "the pattern (3 × 2)"},
      {"density { f=S tuning { precision: 9 } }", "unknown precision 9"},
      {"density { f=S occupied: 4 sigma: 1 }", "cannot occupy 4 states"},
      {"density { f=S overlap=W sigma: 1 }", "same shape"},
      {"chebyshev { a=S }", "the coefficients are missing"},
      {"chebyshev { a=S coefficients: inf }", "the coefficients must be finite"},
      {"chebyshev { a=S coefficients: 1 interval { lower: 1 upper: 1 } }", "interval's length"},
      {"trace_product { a=W b=W }", "same shape"},
      {"distance { a=W b=T }", "same shape"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(Verdict(text), ::testing::HasSubstr(cause)) << text;
  }
}

TEST(OperationCheck, LetsAModelHaveTheLargestDimension) {
  EXPECT_EQ(Verdict(Cat("generate_decay { size: ", kMaxDimension, " }")),
            Cat(kMaxDimension, "x", kMaxDimension));
}

TEST(OperationCheck, RefusesParametersOfALaterRelease) {
  for (const bool in_tuning : {false, true}) {
    v1::Operation operation = OperationFrom("density { f=S }");
    google::protobuf::Message* holder = operation.mutable_density();
    if (in_tuning) holder = operation.mutable_density()->mutable_tuning();
    holder->GetReflection()->MutableUnknownFields(holder)->AddVarint(999, 1);
    EXPECT_THROW(CheckOperation(operation,
                                [](const std::string&) {
                                  return Dimensions{3, 3};
                                }),
                 Error);
  }
}

TEST(OperationCheck, WritesOutTheDefaultsThatFit) {
  const std::pair<const char*, const char*> cases[] = {
      {"density {}", "density { tolerance: 1e-6 }"},
      {"density { sigma: 1 }", "density { sigma: 1 }"},
      {"inverse_factor {}", "inverse_factor { sigma: 1e-8 }"},
      {"inverse_factor { tolerance: 1 }", "inverse_factor { tolerance: 1 }"},
      {"multiply {}", "multiply { alpha: 1 }"},
      {"plan { alpha: 0 addend=S }", "plan { alpha: 0 addend=S beta: 1 }"}};
  for (const auto& [given, full] : cases) {
    EXPECT_EQ(WithDefaults(OperationFrom(given)).DebugString(), OperationFrom(full).DebugString());
  }
}

TEST(OperationCheck, ListsTheFurtherResultsThatAreAskedFor) {
  EXPECT_THAT(ExtraResultsOf(OperationFrom("density { energy_weighted: true }")),
              ::testing::ElementsAre(v1::Report::kEnergyWeightedIdFieldNumber));
  EXPECT_THAT(ExtraResultsOf(OperationFrom("density {}")), ::testing::IsEmpty());
}

TEST(OperationCheck, FindsTheOperandsThatAreGiven) {
  const auto operands = [](const char* text) {
    v1::Operation operation = OperationFrom(text);
    std::string names;
    for (const v1::Operand* operand : OperandsOf(operation)) names += operand->matrix();
    return names;
  };
  EXPECT_EQ(operands("multiply { addend=S b=T a=W tuning {} }"), "WTS");
  EXPECT_EQ(operands("density { f=S }"), "S");
  EXPECT_EQ(operands("generate_decay {}"), "");
  EXPECT_EQ(operands(""), "");
}

}  // namespace
}  // namespace quadmul
