#include "worker/pool/options.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdlib>
#include <iostream>

#include "common/error.h"
#include "common/resources.h"
#include "common/sizes.h"
#include "common/strings.h"
#include "common/text.h"
#include "common/version.h"
#include "worker/runtime/mpi_library.h"

namespace quadmul {
namespace {

// How many processes the launcher says that it has started, or 0. Slurm comes last, as mpirun may
// run within one of its steps.
int LaunchedRanks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const std::string count = Environment(name); !count.empty())
      return std::atoi(count.c_str());
  }
  return 0;
}

}  // namespace

std::optional<WorkerOptions> ParseWorkerOptions(int argc, char** argv) {
  WorkerOptions options;
  LinkOptions& link = options.link;
  CLI::App app(
      "One rank of a quadmul pool. Start it with mpirun or srun:\n\n"
      "  mpirun -np 4 --bind-to none quadmul-worker --server head:7400 --token-file pool.token\n",
      "quadmul-worker");
  app.set_version_flag("--version", Cat("quadmul-worker ", kVersion));
  bool describe_mpi = false;
  app.add_flag("--mpi", describe_mpi, "Print the MPI library's name and its launcher, and exit");
  app.add_flag("--check", options.only_check, "Check the options, their files and MPI, and exit");
  app.add_flag("--alone", options.alone, "Be a pool of one rank, with no launcher and no port");
  app.option_defaults()->take_last();
  const auto add = [&](const char* name, const char* kind, auto& value, const char* help) {
    return app.add_option(name, value, help)->option_text(kind);
  };
  const auto add_size = [&](const char* name, size_t& bytes, const char* help) {
    const auto take = [&bytes](const std::string& text) { bytes = ParseBytes(text); };
    app.add_option_function<std::string>(name, take, help)->option_text("BYTES");
  };
  std::string log_level = "info";
  add("--server", "ADDRESS", link.address, "HOST:PORT or unix:PATH");
  add("--token-file", "FILE", link.token_file, "The workers' credential");
  add("--ca-file", "FILE", link.ca_file, "The certificates to trust, instead of the system's");
  add("--server-name", "NAME", link.server_name, "In its certificate (the address's host)");
  app.add_flag("--insecure", link.insecure, "No TLS on TCP");
  add("--connect-timeout", "SECONDS", link.connect_seconds, "How long to wait for the server (60)")
      ->check(CLI::Range(0.0, 1e9));
  add("--ranks", "N", options.ranks, "Refuse a pool of another size (as many as were launched)")
      ->check(CLI::NonNegativeNumber);
  add("--threads", "T", options.threads, "For each rank (its share of the cores)")
      ->check(CLI::Range(0, 4096));
  add_size("--memory", options.memory_bytes,
           "For each rank's matrices (its share of 80 % of the host's, cgroup's or Slurm's)");
  add_size("--cache", options.cache_bytes,
           "For each rank's copies of other ranks' tiles (an eighth of what matrices take)");
  add("--kernel", "NAME", options.kernel, "The kernel (QUADMUL_KERNEL, or else the fastest)")
      ->envname("QUADMUL_KERNEL");
  add("--pool-id", "ID", options.pool_id, "")->group("");
  add("--log-level", "LEVEL", log_level, "warn or info (info)");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Error(Code::kInvalidArgument, Cat(error.what(), "; see quadmul-worker --help"));
  }
  if (describe_mpi) {
    std::cout << MpiLibraryName() << '\n' << MpiLauncherPath() << '\n';
    return std::nullopt;
  }
  if (link.address.empty()) {
    throw Error(Code::kInvalidArgument, "--server is required; see quadmul-worker --help");
  }
  options.verbose = log_level == "info" || log_level == "debug";
  if (options.ranks == 0) options.ranks = LaunchedRanks();
  return options;
}

void RequirePoolSize(const WorkerOptions& options, int ranks) {
  if (options.ranks == 0 || options.ranks == ranks) return;
  throw Error(Code::kInvalidArgument,
              Cat(options.ranks, " ranks were started, but MPI gives this one a pool of ", ranks,
                  "; the launcher must suit the worker's library, ", MpiLibraryName(),
                  " (see quadmul-worker --mpi)"));
}

void ShareHost(int ranks_on_host, int own_cores, WorkerOptions& options) {
  if (options.threads == 0) options.threads = CoresWithinQuota(own_cores, ranks_on_host);
  if (options.memory_bytes == 0) options.memory_bytes = MatrixBytesForEachOf(ranks_on_host);
}

}  // namespace quadmul
