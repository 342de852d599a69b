// quadmul-cp2k: runs a CP2K input file through libcp2k, with its density matrices from quadmul.
#include <dlfcn.h>
#include <fcntl.h>
#include <getopt.h>
#include <libcp2k.h>
#include <mpi.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include "client/cp2k/densities.h"
#include "client/cp2k/settings.h"

// The routine of libcp2k that starts each geometry's SCF with another program's densities.
#define TRANSPORT_INITIALIZE "__transport_MOD_transport_initialize"

// In transport.f90.
extern "C" void quadmul_ready_transport(void* transport, ext_method_callback_f_ptr callback);

namespace quadmul::cp2k {
namespace {

constexpr char kUsage[] =
    "usage: quadmul-cp2k [--tolerance T] [-o OUTPUT] [-i] INPUT\n"
    "Runs CP2K's INPUT with density matrices from the service at QUADMUL_SERVER, or a private "
    "one.\n"
    "T is the largest error of each density, 1e-4 by default.\n";

struct Arguments {
  std::string input;
  std::string output;
  double tolerance = 1e-4;
};

// CP2K's callback has no argument for it.
struct Run {
  std::optional<Densities> densities;
  // The cycle of the last call, or zero at a new geometry. Its second call is for the other spin.
  int cycle = 0;
  int calls = 0;
  double seconds = 0;
} run;

[[noreturn]] void Abort(const char* cause) {
  std::fprintf(stderr, "quadmul-cp2k: %s\n", cause);
  run.densities.reset();
  MPI_Abort(MPI_COMM_WORLD, 1);
  std::_Exit(1);
}

LocalRows RowsOf(const cp2k_csr_interop_type& a) {
  return {a.nrows_total,  a.first_row,    a.nrows_local, a.nze_local,
          a.rowptr_local, a.colind_local, a.nzvals_local};
}

void OnCycle(cp2k_transport_parameters parameters, cp2k_csr_interop_type s, cp2k_csr_interop_type f,
             cp2k_csr_interop_type* d, cp2k_csr_interop_type* /*imaginary*/) try {
  const double start = MPI_Wtime();
  if (run.cycle == 0) run.densities->SetOverlap(RowsOf(s));
  const int spin = parameters.iscf == run.cycle ? 1 : 0;
  run.densities->Solve(RowsOf(f), parameters.n_occ, spin, RowsOf(*d));
  run.cycle = parameters.iscf;
  ++run.calls;
  run.seconds += MPI_Wtime() - start;
} catch (const std::exception& error) {
  Abort(error.what());
}

[[noreturn]] void Refuse(const std::string& message) {
  std::fputs(message.c_str(), stderr);
  std::exit(2);
}

Arguments Parse(int argc, char** argv) {
  const option options[] = {
      {"tolerance", required_argument, nullptr, 't'}, {"help", no_argument, nullptr, 'h'}, {}};
  Arguments arguments;
  for (int letter; (letter = getopt_long(argc, argv, "hi:o:", options, nullptr)) != -1;) {
    if (letter == 'i') {
      arguments.input = optarg;
    } else if (letter == 'o') {
      arguments.output = optarg;
    } else if (letter == 't') {
      char* end = nullptr;
      arguments.tolerance = std::strtod(optarg, &end);
      if (*end == '\0' && arguments.tolerance > 0 && std::isfinite(arguments.tolerance)) continue;
      Refuse(std::string("quadmul-cp2k: the tolerance must be positive, not '") + optarg + "'\n");
    } else if (letter == 'h') {
      std::fputs(kUsage, stdout);
      std::exit(0);
    } else {
      Refuse(kUsage);
    }
  }
  if (arguments.input.empty() && optind < argc) arguments.input = argv[optind++];
  if (arguments.input.empty() || optind < argc) Refuse(kUsage);
  return arguments;
}

// The first rank names what is wrong.
bool HasRightSettings(const std::string& path) {
  const std::vector<std::string> faults = WrongSettings(ReadInput(path));
  for (const std::string& fault : faults) {
    if (IsFirstRank()) std::fprintf(stderr, "quadmul-cp2k: %s: %s\n", path.c_str(), fault.c_str());
  }
  return faults.empty();
}

// As CP2K's own program does. cp2k_run_input would take only a file that Fortran has opened.
void AppendOutputTo(const std::string& path) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file < 0 || dup2(file, STDOUT_FILENO) < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path);
  }
  close(file);
}

int Main(const Arguments& arguments) try {
  cp2k_init();
  if (!HasRightSettings(arguments.input)) {
    cp2k_finalize();
    return 2;
  }
  if (IsFirstRank() && !arguments.output.empty()) AppendOutputTo(arguments.output);
  run.densities.emplace(arguments.tolerance);
  cp2k_run_input(arguments.input.c_str(), "__STD_OUT__");
  if (run.calls == 0) Abort("CP2K ended without asking for a density");
  if (IsFirstRank()) std::printf("quadmul-cp2k: %d densities in %.2f s\n", run.calls, run.seconds);
  run.densities.reset();
  cp2k_finalize();
  return 0;
} catch (const std::exception& error) {
  Abort(error.what());
}

}  // namespace

// cp2k_run_input, which alone runs dynamics and optimizations, gives no moment for setting the
// callback. So the loader takes this function for libcp2k's own, which it then calls. With a
// libcp2k that is linked otherwise, CP2K stops and says that the callback is missing.
void StartGeometry(void* ks, void* transport, void* pattern) asm(TRANSPORT_INITIALIZE);
void StartGeometry(void* ks, void* transport, void* pattern) {
  const auto own =
      reinterpret_cast<decltype(&StartGeometry)>(dlsym(RTLD_NEXT, TRANSPORT_INITIALIZE));
  if (own == nullptr) Abort("libcp2k does not export " TRANSPORT_INITIALIZE);
  quadmul_ready_transport(transport, OnCycle);
  own(ks, transport, pattern);
  run.cycle = 0;
}

// CP2K purifies the guess that it extrapolates from earlier geometries. With another program's
// densities it has no orthonormal basis, so that would spoil the guess. With PEXSI it skips this
// too.
void SkipPurification() asm("__iterate_matrix_MOD_purify_mcweeny_orth");
void SkipPurification() {}

}  // namespace quadmul::cp2k

int main(int argc, char** argv) { return quadmul::cp2k::Main(quadmul::cp2k::Parse(argc, argv)); }
