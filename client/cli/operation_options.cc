#include "client/cli/operation_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "client/core/operation_fields.h"

namespace quadmul::cli {
namespace {

using Type = Parameter::Type;

bool IsArgument(const Parameter& parameter) {
  return parameter.about().required() &&
         (parameter.TakesOperands() || parameter.type() == Type::kChoice);
}

std::string NameOf(const Parameter& parameter) {
  return IsArgument(parameter) ? parameter.symbol() : parameter.flag();
}

std::string HelpOf(const OperationKind& kind, const Parameter& parameter) {
  const v1::ParameterDescription& about = parameter.about();
  std::string help = about.help();
  for (int i = 0; i < about.one_of_size(); ++i) {
    help += fmt::format("{}{}{}", i == 0 ? " One of: " : "", about.one_of(i),
                        i + 1 < about.one_of_size() ? ", " : ".");
  }
  if (about.has_default_value()) {
    help += fmt::format(" The default is {:g}", about.default_value());
    if (const size_t at = help.rfind("e-0"); at != std::string::npos) help.erase(at + 2, 1);
    help += about.excludes().empty() ? "." : ", unless `" + about.excludes() + "` is given.";
  }
  if (!about.makes().empty()) {
    help += kind.about().for_each().empty() ? " It is written to FILE."
                                            : " Give the flag once for each, with its FILE.";
  }
  if (!about.imaginary().empty()) help += " It may be complex, such as 1+2i.";
  if (parameter.type() == Type::kNumbers) {
    help += " LIST is numbers with commas between them, or a file of text or .npy.";
  }
  if (!IsArgument(parameter) && parameter.type() == Type::kOperands) {
    help += " For several, repeat the flag.";
  }
  if (IsArgument(parameter) && parameter.TakesOperands()) {
    help += " A file, - for standard input, or a stored matrix's id or name.";
  }
  return help;
}

Option OptionFor(const OperationKind& kind, const Parameter& parameter) {
  Option option{.name = NameOf(parameter),
                .value = IsArgument(parameter) ? "" : parameter.symbol(),
                .help = ForCommandLine(kind, HelpOf(kind, parameter)),
                .field = parameter.name(),
                .required = parameter.about().required() && parameter.about().unless().empty()};
  option.repeats = parameter.type() == Type::kOperands ||
                   (!parameter.about().makes().empty() && !kind.about().for_each().empty());
  const auto takes = [&](Takes what, const char* value) {
    option.takes = what;
    option.value = value;
  };
  switch (parameter.type()) {
    case Type::kOperand:
    case Type::kOperands:
      option.takes = Takes::kMatrix;
      break;
    case Type::kNumber:
    case Type::kCount:
      option.takes = Takes::kNumber;
      break;
    case Type::kChoice:
      option.takes = Takes::kText;
      option.choices = client::ChoicesOf(*parameter.field->enum_type());
      break;
    case Type::kTruth:
      parameter.about().makes().empty() ? takes(Takes::kNothing, "")
                                        : takes(Takes::kOutput, "FILE");
      break;
    case Type::kNumbers:
      takes(Takes::kList, "LIST");
      break;
    case Type::kInterval:
      takes(Takes::kTwoNumbers, "LO HI");
      break;
  }
  return option;
}

}  // namespace

Options OptionsOf(const OperationKind& kind) {
  Options options;
  for (const Parameter& parameter : kind.parameters()) {
    if (std::ranges::count(kind.about().without(), parameter.name()) != 0) continue;
    options.push_back(OptionFor(kind, parameter));
  }
  return options;
}

Options TuningOptions() {
  const OperationKind multiply = OperationKind::Of(client::NewOperation("multiply"));
  Options options;
  for (const Parameter& parameter : multiply.parameters()) {
    if (parameter.group != nullptr) options.push_back(OptionFor(multiply, parameter));
  }
  return options;
}

std::string ForCommandLine(const OperationKind& kind, const std::string& text) {
  std::istringstream parts(text);
  std::string spelled;
  bool is_name = false;
  for (std::string part; std::getline(parts, part, '`'); is_name = !is_name) {
    spelled += is_name ? NameOf(kind.Find(part)) : part;
  }
  return spelled;
}

}  // namespace quadmul::cli
