#include "worker/runtime/mpi_library.h"

#define OMPI_SKIP_MPICXX
#include <dlfcn.h>
#include <mpi.h>
#include <unistd.h>

#include <filesystem>
#include <sstream>
#include <vector>

namespace quadmul {

std::string MpiLibraryName() {
  std::vector<char> version(MPI_MAX_LIBRARY_VERSION_STRING + 1);
  int length = 0;
  MPI_Get_library_version(version.data(), &length);
  const std::string text = version.data();
  std::istringstream words(text.substr(0, text.find_first_of(",\n")));
  std::string name;
  for (std::string word; words >> word;) name += (name.empty() ? "" : " ") + word;
  return name;
}

std::string MpiLauncherPath() {
  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(&MPI_Get_library_version), &library) == 0) return "";
  // Debian puts several MPIs in one folder, where a plain name may lead to any of them.
  const auto names = MpiLibraryName().starts_with("Open MPI")
                         ? std::vector{"mpirun.openmpi", "mpirun"}
                         : std::vector{"mpiexec.hydra"};
  std::error_code error;
  std::filesystem::path prefix = std::filesystem::canonical(library.dli_fname, error).parent_path();
  // The library's folder is PREFIX/lib, or one such as PREFIX/lib/x86_64-linux-gnu.
  for (int depth = 0; depth < 2 && !error; ++depth) {
    prefix = prefix.parent_path();
    for (const char* name : names) {
      const std::filesystem::path launcher = prefix / "bin" / name;
      if (access(launcher.c_str(), X_OK) == 0) return launcher;
    }
  }
  return "";
}

}  // namespace quadmul
