// Runs the cycles that test_scf.py describes, with the C++ library.
#include "quadmul/scf.h"

#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

namespace {

constexpr int kSize = 40;

std::vector<double> Read(const quadmul::Client& client, const std::string& path) {
  std::vector<double> values(size_t{kSize} * kSize);
  const quadmul::Matrix matrix = client.UploadFile(path);
  matrix.ToDense(values.data(), quadmul::Layout::kRowMajor);
  matrix.Delete();
  return values;
}

quadmul::MatrixView ViewOf(const std::vector<double>& values) {
  return quadmul::MatrixView::Dense(kSize, kSize, values.data(), quadmul::Layout::kRowMajor);
}

void RunCycles(const quadmul::Client& client) {
  quadmul::Scf scf(client);
  quadmul::op::Density density;
  density.occupied = 15;
  density.tolerance = 1e-8;
  for (int cycle = 0; cycle < 6; ++cycle) {
    const std::string number = std::to_string(cycle);
    if (cycle % 4 == 0) scf.SetOverlap(ViewOf(Read(client, "../s" + number + ".npy")));
    const auto [d, report] =
        scf.Density(ViewOf(Read(client, "../f" + number + ".npy")), density, cycle == 1);
    d.Save("d" + number + ".npy");
    std::ofstream("report" + number + ".json") << report.Json();
    if (cycle == 5) scf.EnergyWeighted().matrix.Save("w.npy");
    // The next cycle has to do without.
    if (cycle == 4) client.FindMatrix(report.Text("factor_id").value_or("")).Delete();
  }
  // The overlap, the factor, F, two densities and D·F·D for one spin, and a density for the other.
  if (client.ListMatrices().size() != 7) throw std::runtime_error("it keeps other matrices");
  try {
    scf.Density(quadmul::op::GenerateDecay{4, 1});
  } catch (const quadmul::Error& error) {
    std::printf("refused=%d %s\n", static_cast<int>(error.code()), error.what());
  }
}

}  // namespace

int main() try { RunCycles(quadmul::Client::Connect()); } catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
