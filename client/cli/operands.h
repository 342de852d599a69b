#pragma once

#include <list>

#include "client/cli/session.h"
#include "client/core/matrices.h"

namespace quadmul::cli {

// Throws for parameters that would be wrong whatever the operands are.
void CheckParameters(const v1::Operation& operation);

// Brings an operation's operands into the service, and deletes what it uploaded when it goes.
class StagedOperands {
 public:
  // Replaces each operand, a word of the user's, by an id. Starts the session's service. A file is
  // read once however often it is named, and nothing is sent unless all shapes fit.
  StagedOperands(Session& session, v1::Operation& operation);

 private:
  std::list<client::TemporaryMatrix> uploads_;
};

}  // namespace quadmul::cli
