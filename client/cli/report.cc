#include "client/cli/report.h"

#include <fmt/core.h>

#include <utility>

#include "client/base/json.h"
#include "client/cli/table.h"
#include "client/core/message_fields.h"
#include "common/text.h"

namespace quadmul::cli {
namespace {

void AddBound(const v1::Report& report, Table& table) {
  if (!report.has_error_bound()) return;
  std::string text = fmt::format("{:.3g}", report.error_bound());
  if (report.has_sigma()) text += fmt::format(" (sigma {})", report.sigma());
  if (report.has_tolerance()) text += fmt::format(" (tolerance {})", report.tolerance());
  if (report.rounding_estimate() > 0) {
    text += fmt::format(", and rounding of about {:.1g}", report.rounding_estimate());
  }
  table.push_back({"error bound", text});
}

// The fields that report.proto gives a label: either those that are ids, or the others.
void AddLabelled(const v1::Report& report, bool ids, Table& table) {
  for (int i = 0; i < v1::Report::descriptor()->field_count(); ++i) {
    const auto* field = v1::Report::descriptor()->field(i);
    const v1::ReportLine& line = field->options().GetExtension(v1::shown);
    const std::string name(field->name());
    if (line.label().empty() || name.ends_with("_id") != ids) continue;
    if (!v1::Report::GetReflection()->HasField(report, field)) continue;
    const auto number = [&](const char* part) {
      const double value = client::NumberAt(report, name + part).value_or(0);
      return line.digits() == 0 ? fmt::format("{}", value)
                                : fmt::format("{:.{}g}", value, line.digits());
    };
    if (field->type() == field->TYPE_STRING || field->enum_type() != nullptr) {
      table.push_back({line.label(), client::TextAt(report, name).value_or("")});
    } else if (field->message_type() == v1::Interval::descriptor()) {
      table.push_back({line.label(), fmt::format("[{}, {}]", number(".lower"), number(".upper"))});
    } else {
      table.push_back({line.label(), number("")});
    }
  }
}

// For a job with several results.
void AddIdLists(const v1::Report& report, Table& table) {
  for (const auto& [label, ids] :
       {std::pair("id", &report.result_ids()),
        std::pair("energy-weighted", &report.energy_weighted_ids()),
        std::pair("factor", &report.factor_ids()), std::pair("whole", &report.whole_ids())}) {
    for (int i = 0; i < ids->size(); ++i) table.push_back({Cat(label, " ", i + 1), ids->Get(i)});
  }
}

void AddWork(const v1::Report& report, Table& table) {
  if (report.solver() == v1::SOLVER_DENSE) return table.push_back({"solver", "dense, by LAPACK"});
  if (report.iterations_size() > 0) {
    table.push_back({"solver", Counted(report.iterations_size(), "step") + ", " +
                                   Counted(report.matrix_products(), "matrix product")});
  } else {
    table.push_back(
        {"method", fmt::format("{}, tau {:.3g}{}{}", client::TextAt(report, "method").value_or(""),
                               report.tau(), report.reordered() ? ", reordered" : "",
                               report.symmetric() ? ", one triangle" : "")});
  }
  table.push_back(
      {"work", fmt::format("{0} of {1} × {1} blocks, {2:.3g} Gflop, {3} kernel",
                           Counted(report.block_products(), "product"), report.block_size(),
                           report.flops() / 1e9, report.kernel())});
  if (const auto single = static_cast<double>(report.single_precision_flops()); single > 0) {
    const double share = single / (single + static_cast<double>(report.double_precision_flops()));
    table.back()[1] += fmt::format(", {:.0f}% in single precision", 100 * share);
  }
}

void AddStages(const v1::Report& report, Table& table) {
  for (const v1::Stage& stage : report.stages()) {
    table.push_back({"  " + stage.name(),
                     fmt::format("{:.2f} s, {:.3g} Gflop, {:.2g} of the bound", stage.seconds(),
                                 stage.flops() / 1e9, stage.error_bound())});
  }
}

void AddRanks(const v1::Report& report, Table& table) {
  if (report.workers_size() < 2) return;
  const v1::Spread& sent = report.bytes_sent();
  const v1::Spread& busy = report.busy_seconds();
  const auto bytes = [](double amount) { return FormatBytes(static_cast<uint64_t>(amount)); };
  table.push_back(
      {Counted(report.workers_size(), "rank"),
       fmt::format("sent {} / {} / {}, busy {:.2f} / {:.2f} / {:.2f} s (min / mean / max)",
                   bytes(sent.min()), bytes(sent.mean()), bytes(sent.max()), busy.min(),
                   busy.mean(), busy.max())});
}

std::string PhaseTimes(const v1::Report& report, const ClientSeconds& own, bool is_product) {
  const std::pair<const char*, double> phases[] = {
      {"read", own.read},
      {"upload", own.upload},
      {"queue", report.queue_seconds()},
      {"load", report.load_seconds()},
      {"order", report.order_seconds()},
      {is_product ? "multiply" : "compute",
       is_product ? report.multiply_seconds() : report.compute_seconds()},
      {"verify", report.verify_seconds()},
      {"store", report.store_seconds()},
      {"download", own.download},
      {"write", own.write}};
  std::string text;
  for (const auto& [name, seconds] : phases) {
    if (seconds >= 0.005)
      text += fmt::format("{}{} {:.2f}", text.empty() ? "" : ", ", name, seconds);
  }
  return text.empty() ? "under 0.01" : text;
}

std::string ReportText(Session& session, const std::string& kind, const v1::Report& report) {
  Table table;
  if (!report.result_id().empty()) {
    table.push_back({"result", fmt::format("{} × {}, {} stored", report.rows(), report.columns(),
                                           Counted(report.entries(), "value"))});
    if (report.result_ids_size() > 1)
      table.back()[1] += Cat(" in the first of ", report.result_ids_size());
    if (session.is_shared() && !session.arguments().Has("--discard")) {
      if (report.result_ids().empty()) table.push_back({"id", report.result_id()});
      AddIdLists(report, table);
      AddLabelled(report, /*ids=*/true, table);
    }
  }
  AddBound(report, table);
  AddLabelled(report, /*ids=*/false, table);
  const bool has_work = report.matrix_products() > 0 || report.solver() != v1::SOLVER_UNSPECIFIED;
  if (kind == "multiply" || kind == "plan" || has_work) AddWork(report, table);
  AddStages(report, table);
  if (kind == "plan") table.push_back({"memory", "at most " + FormatBytes(report.memory_bytes())});
  AddRanks(report, table);
  table.push_back({"seconds", PhaseTimes(report, session.seconds(), kind == "multiply")});
  return TableText(table);
}

}  // namespace

client::JobObserver ShowJob(Console& console) {
  return [&console](const v1::WatchJobResponse& update) {
    for (const v1::Iteration& step : update.iterations()) {
      console.Note(fmt::format("{} {:3}: residual {:.2e}, tau {:.2e}, {}, {}, {:.3f} s",
                               step.stage(), step.step(), step.residual(), step.tau(),
                               Counted(step.block_products(), "block product"),
                               Counted(step.entries(), "nonzero"), step.seconds()));
    }
    const v1::Job& job = update.job();
    if (job.state() == v1::JOB_STATE_QUEUED) {
      console.ShowProgress(fmt::format("waiting for the pool, at place {}", job.queue_position()),
                           -1);
    } else if (job.state() == v1::JOB_STATE_RUNNING) {
      const std::string& phase = job.progress().phase();
      console.ShowProgress(phase.empty() ? "running" : phase, job.progress().fraction());
    }
  };
}

void PrintReport(Session& session, const std::string& kind, const v1::Report& report) {
  for (const std::string& warning : report.warnings()) {
    session.console().Note("quadmul: warning: " + warning);
  }
  if (!session.wants_json()) return session.console().Print(ReportText(session, kind, report));
  const ClientSeconds& own = session.seconds();
  session.console().Print(client::ToJson(report)
                              .Add("read_seconds", client::JsonNumber(own.read))
                              .Add("upload_seconds", client::JsonNumber(own.upload))
                              .Add("download_seconds", client::JsonNumber(own.download))
                              .Add("write_seconds", client::JsonNumber(own.write))
                              .Text() +
                          "\n");
}

}  // namespace quadmul::cli
