#include <malloc.h>
#include <unistd.h>

#include <cstdlib>
#include <iostream>

#include "common/error.h"
#include "common/random_id.h"
#include "common/text.h"
#include "worker/pool/options.h"
#include "worker/pool/rank.h"
#include "worker/runtime/mpi_transport.h"

namespace quadmul {
namespace {

pool::v1::Hello Introduce(Runtime& runtime, const Kernel& kernel, const std::string& pool_id) {
  pool::v1::Hello hello;
  const std::string id = pool_id.empty() ? RandomId(8) : pool_id;
  runtime.RunJob([&] {
    const std::vector<char> all = runtime.Concatenate(std::vector(id.begin(), id.end()));
    hello.set_pool_id(std::string(all.data(), id.size()));
  });
  char host[256] = {};
  gethostname(host, sizeof(host) - 1);
  hello.set_protocol_version(pool::v1::PROTOCOL_VERSION);
  hello.set_rank(runtime.rank());
  hello.set_ranks(runtime.size());
  hello.set_threads(runtime.threads());
  hello.set_memory_bytes(runtime.arena().limit());
  hello.set_kernel(std::string(kernel.name));
  hello.set_host(host);
  hello.set_process_id(getpid());
  return hello;
}

int RunWorker(WorkerOptions options) {
  const Kernel kernel = ChooseKernel(options.kernel);
  // Before MPI starts, so that a lasting fault has its own exit status.
  const Credentials credentials = ReadCredentials(options.link);
  // Messages and panels come and go by the megabyte. Keep their pages instead of faulting in new
  // ones.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  const MpiWorld world = options.alone ? LoneWorld() : JoinMpiWorld();
  RequirePoolSize(options, world.transport->size());
  if (options.only_check) return 0;
  ShareHost(world.ranks_on_host, world.own_cores, options);
  Runtime runtime(*world.transport, {options.threads, options.memory_bytes, options.cache_bytes});
  try {
    ServerLink link(options.link, credentials, Introduce(runtime, kernel, options.pool_id));
    if (options.verbose && runtime.rank() == 0) {
      std::cerr << Cat("quadmul-worker: ", runtime.size(), " ranks with ", options.threads,
                       " threads and ", FormatBytes(options.memory_bytes), " each, kernel ",
                       kernel.name, "\n");
    }
    return ServeCommands(world, runtime, kernel, link);
  } catch (const std::exception& error) {
    // MPI_Finalize would wait for ranks that may be doing well. This ends them too.
    std::cerr << Cat("quadmul-worker: ", error.what(), "\n");
    std::_Exit(1);
  }
}

}  // namespace
}  // namespace quadmul

int main(int argc, char** argv) {
  try {
    const auto options = quadmul::ParseWorkerOptions(argc, argv);
    return options ? quadmul::RunWorker(*options) : 0;
  } catch (const quadmul::Error& error) {
    std::cerr << quadmul::Cat("quadmul-worker: ", error.what(), "\n");
    return error.code() == quadmul::Code::kInvalidArgument ? 2 : 1;
  }
}
