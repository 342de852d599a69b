#include "client/core/programs.h"

#include "common/error.h"
#include "common/process.h"

namespace quadmul::client {

std::string FindServer() {
  if (const auto found = FindProgram("quadmul-server")) return *found;
  throw Error(Code::kFailedPrecondition,
              "quadmul-server is not on PATH; install the package quadmul-service, load quadmul's "
              "module or conda environment, or name a running service in QUADMUL_SERVER");
}

}  // namespace quadmul::client
