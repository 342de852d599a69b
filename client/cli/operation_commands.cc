#include "client/cli/operation_commands.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/cli/operation_options.h"
#include "client/cli/options.h"
#include "client/cli/report.h"
#include "client/cli/run_operation.h"
#include "client/core/message_fields.h"
#include "common/error.h"
#include "common/strings.h"

namespace quadmul::cli {
namespace {

Options JobOptions() {
  const Options timeout = {
      {"--timeout", Takes::kNumber, "SECONDS", "Fail if the job has not ended after this long."}};
  return Join(timeout, AnyServiceOptions());
}

Options ResultOptions(bool several) {
  const Options keeping = {
      {"--discard", Takes::kNothing, "", "Do not keep the result in a shared service."},
      {"--detach", Takes::kNothing, "", "Print the job's id and do not wait for it."}};
  return Join(OutputOptions(false, several), StorageOptions(), keeping);
}

// Runs the operation and prints its report.
Command CommandFor(const OperationKind& kind) {
  const v1::OperationDescription& about = kind.about();
  const std::string words = about.command().empty() ? Hyphenated(kind.name()) : about.command();
  const size_t space = words.find(' ');
  Command command{.name = words.substr(0, space),
                  .summary = about.summary(),
                  .details = ForCommandLine(kind, about.details()),
                  .options = OptionsOf(kind),
                  .example = about.example()};
  command.run = [name = kind.name(), options = command.options](Session& session) {
    const auto report = RunOperation(session, OperationFrom(session.arguments(), name, options));
    if (report) PrintReport(session, name, *report);
  };
  Options first;
  if (space != std::string::npos) {
    first = {{"KIND", Takes::kText, "", "The model.", "", true, {words.substr(space + 1)}}};
  }
  command.options = Join(
      first, command.options,
      about.result().empty() ? Options() : ResultOptions(!about.for_each().empty()), JobOptions());
  return command;
}

// Completes a command that prints only the report's `fields`, so that a script can use them.
Command Measuring(const std::string& kind_for_two, const std::vector<std::string>& fields,
                  Command command) {
  command.run = [=, options = command.options](Session& session) {
    const std::string kind = session.arguments().Has("B") ? kind_for_two : "measure";
    const auto report = RunOperation(session, OperationFrom(session.arguments(), kind, options));
    if (!report) return;
    std::string line;
    for (const std::string& field : fields) {
      const std::optional<double> number = client::NumberAt(*report, field);
      if (!number) throw Error(Code::kInvalidArgument, "A must be square");
      line += (line.empty() ? "" : " ") + ShortestText(*number);
      if (field != "trace" || !report->has_trace_imaginary()) continue;
      const double imaginary = report->trace_imaginary();
      line += (imaginary < 0 ? "-" : "+") + ShortestText(std::abs(imaginary)) + "j";
    }
    if (session.wants_json()) return PrintReport(session, kind, *report);
    session.console().Print(line + "\n");
  };
  command.options = Join(command.options, JobOptions());
  return command;
}

Commands MeasureCommands() {
  const Option a = MatrixArgument("A", "a");
  Option b = MatrixArgument("B", "b");
  b.required = false;
  return {
      Measuring("trace_product", {"trace"},
                {"trace",
                 "Print the trace of A, or of A·B",
                 "The product is not formed. With a complex operand it prints as 1.5-2j does.",
                 {a, b},
                 "D.mtx S.mtx"}),
      Measuring("distance", {"frobenius_norm"},
                {"norm", "Print the Frobenius norm of A, or of A − B", "", {a, b}, "S.mtx"}),
      Measuring("", {"gershgorin.lower", "gershgorin.upper"},
                {"gershgorin",
                 "Print a lower and an upper bound on A's eigenvalues",
                 "For an unsymmetric matrix they bound the real parts.",
                 {a},
                 "F.mtx"}),
  };
}

}  // namespace

Commands OperationCommands() {
  const Commands by_hand = MeasureCommands();
  Commands commands;
  for (const OperationKind& kind : OperationKind::All()) {
    const auto own = std::ranges::find(by_hand, kind.about().command(), &Command::name);
    commands.push_back(own == by_hand.end() ? CommandFor(kind) : *own);
  }
  return commands;
}

}  // namespace quadmul::cli
