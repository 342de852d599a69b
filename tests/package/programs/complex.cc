// See test_complex.py.
#include <quadmul/scf.h>

#include <cstdio>

namespace complex_values {
namespace {

using quadmul::Layout;
using quadmul::MatrixView;
using Values = std::vector<std::complex<double>>;

void Print(const char* key, const quadmul::Matrix& matrix) {
  std::printf("%s=%s\n", key, matrix.id().c_str());
}

void Print(const char* key, const Values& values) {
  std::printf("%s=", key);
  for (const auto value : values) std::printf(" %.17g %.17g", value.real(), value.imag());
  std::puts("");
}

void Transfers(const quadmul::Client& client, const quadmul::Matrix& s) {
  const int starts[] = {0, 3, 4}, rows[] = {0, 0, 0, 1}, columns[] = {2, 0, 0, 1};
  const Values values = {{0, 3}, {1, 0}, {0, 2}, {4, 0}};
  const quadmul::Matrix small =
      client.Upload(MatrixView::Csr(2, 3, starts, columns, values.data()));
  Print("coo", client.Upload(MatrixView::Coo(2, 3, 4, rows, columns, values.data())));
  small.Save("small.npy");
  Values dense(6, 9);
  small.ToComplexDense(dense.data(), Layout::kColumnMajor);
  Print("as dense", dense);
  Print("dense", client.Upload(MatrixView::Dense(2, 3, dense.data(), Layout::kColumnMajor)));
  const quadmul::ComplexCsrMatrix csr = small.ToComplexCsr();
  Print("as csr", csr.values);
  Print("csr", client.Upload(csr.view()));
  Print("real as complex", s.ToComplexCsr({0, 1}).values);

  const std::string id = client.BeginComplexUpload(2, 3);
  double real[6] = {0, 4, 0};
  client.SendRows(id, 1, MatrixView::Dense(1, 3, real, Layout::kRowMajor));
  client.SendRows(id, 0, MatrixView::Dense(1, 3, dense.data(), Layout::kColumnMajor, 2));
  Print("rows", client.CommitUpload(id));

  for (const bool as_dense : {true, false}) {
    try {
      as_dense ? small.ToDense(real, Layout::kRowMajor) : void(small.ToCsr());
    } catch (const quadmul::Error& error) {
      std::printf("as real %s=%d %s\n", as_dense ? "dense" : "csr", static_cast<int>(error.code()),
                  error.what());
    }
  }
  std::printf("is complex=%d %d\n", small.is_complex(), s.is_complex());
}

void Solvers(const quadmul::Client& client, const quadmul::Matrix& s) {
  quadmul::op::Densities both;
  both.f = {client.UploadFile("f0.npy"), client.UploadFile("f1.npy")};
  both.overlap = {s};
  both.occupied = 8;
  const auto made = client.FindMatrices(client.Run(both).report, "result_ids");
  Print("density 0", made.at(0));
  Print("density 1", made.at(1));

  quadmul::Scf scf(client);
  scf.SetOverlap(s.ToComplexCsr().view());
  quadmul::op::Density one;
  one.occupied = 4;
  for (const auto& f : both.f) scf.Density(f.ToComplexCsr().view(), one).matrix.Save("cycle.npy");
}

}  // namespace
}  // namespace complex_values

int main() {
  const auto client = quadmul::Client::Connect();
  const quadmul::Matrix s = client.UploadFile("s.npy");
  complex_values::Transfers(client, s);
  complex_values::Solvers(client, s);
}
