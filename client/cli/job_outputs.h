#pragma once

#include <list>
#include <string>

#include "client/cli/matrix_io.h"
#include "client/cli/session.h"
#include "proto/description.h"
#include "quadmul/v1/report.pb.h"

namespace quadmul::cli {

// The files that a job's matrices go to: that of --output, and one for each flag that asks for a
// further matrix, such as --energy-weighted. For a job with several results, each flag is repeated.
class JobOutputs {
 public:
  // Throws at once if one cannot be written, or does not go with the other flags.
  JobOutputs(Session& session, const v1::Operation& operation);

  bool empty() const { return outputs_.empty(); }

  // Writes them, and then deletes the job's matrices if --discard says so. The operands of
  // `operation` are ids, and still stored.
  void Deliver(const v1::Operation& operation, const v1::Report& report);

 private:
  struct Output {
    std::string flag;
    // The path in the report that has the id, and the operand that serves if that is empty.
    std::string field;
    std::string or_else;
    MatrixOutput file;

    Output(Session& session, const std::string& path, std::string flag, std::string field,
           std::string or_else);
  };

  Session& session_;
  std::list<Output> outputs_;
};

}  // namespace quadmul::cli
