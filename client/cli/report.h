// What the user sees of a job.
#pragma once

#include <string>

#include "client/cli/session.h"
#include "client/core/jobs.h"

namespace quadmul::cli {

// Draws the job's progress, and writes a line for each step of a solver.
client::JobObserver ShowJob(Console& console);

// Prints the report as JSON or for people, and its warnings. `kind` names the operation.
void PrintReport(Session& session, const std::string& kind, const v1::Report& report);

}  // namespace quadmul::cli
