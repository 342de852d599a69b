#pragma once

#include <optional>
#include <string>

#include "client/cli/command.h"
#include "client/cli/session.h"

namespace quadmul::cli {

// The operation `kind`, with the fields that the given `options` set. Operands are the user's
// words.
v1::Operation OperationFrom(const Arguments& arguments, const std::string& kind,
                            const Options& options);

// Uploads operands, runs the job and writes its result, as the session's arguments say. Returns
// the report, or nothing if the job was only submitted.
std::optional<v1::Report> RunOperation(Session& session, v1::Operation operation);

}  // namespace quadmul::cli
