// Uses all of the C++ library. test_libraries.py says what it must write.
#include <quadmul/client.h>

#include <cmath>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace {

using quadmul::Client;
using quadmul::Layout;
using quadmul::Matrix;
using quadmul::MatrixView;
using quadmul::Operation;

template <typename Numbers>
void PrintNumbers(const char* key, const Numbers& numbers) {
  std::cout << key << '=';
  for (const auto number : numbers) std::cout << ' ' << number;
  std::cout << '\n';
}

template <typename Action>
void PrintError(const char* key, Action action) {
  try {
    action();
  } catch (const quadmul::Error& error) {
    std::cout << key << '=' << static_cast<int>(error.code()) << ' ' << error.what() << '\n';
  }
}

void UseArrays(const Client& client) {
  const int32_t starts[] = {0, 3, 3, 5};
  const int64_t wide_starts[] = {1, 4, 4, 6};
  const int32_t columns[] = {2, 0, 2, 3, 1};
  const int64_t wide_columns[] = {3, 1, 3, 4, 2};
  const int32_t rows[] = {0, 0, 0, 2, 2};
  const double values[] = {1.5, 1, 0.5, 4, 3};
  const double padded[] = {1, 0, 0, NAN, 0, 0, 3, NAN, 2, 0, 0, NAN, 0, 0, 4, NAN};
  const double by_rows[] = {1, 0, 2, 0, 0, 0, 0, 0, 0, 3, 0, 4};
  const MatrixView csr = MatrixView::Csr(3, 4, starts, columns, values);
  client.Upload(csr).Save("csr.npy");
  client.Upload(MatrixView::Csr(3, 4, wide_starts, wide_columns, values, 1)).Save("wide.npy");
  client.Upload(MatrixView::Coo(3, 4, 5, rows, columns, values)).Save("coo.npy");
  client.Upload(MatrixView::Dense(3, 4, padded, Layout::kColumnMajor, 4)).Save("dense.npy");

  const std::string id = client.BeginUpload(3, 4, {"first name"});
  client.SendRows(id, 2, MatrixView::Dense(1, 4, by_rows + 8, Layout::kRowMajor));
  PrintError("rows missing", [&] { client.CommitUpload(id); });
  client.SendRows(id, 0, MatrixView::Csr(2, 4, starts, columns, values));
  client.CommitUpload(id).Rename("second name");
  const Matrix found = client.FindMatrix(client.ListMatrices().back().name());
  found.Save("parts.npy");

  const quadmul::CsrMatrix part = found.ToCsr({1, 2});
  PrintNumbers("row starts", part.row_starts);
  PrintNumbers("columns", part.column_indices);
  PrintNumbers("values", part.values);
  std::vector<double> dense(8, -1);
  found.ToDense(dense.data(), Layout::kColumnMajor, 0, {1, 2});
  PrintNumbers("dense", dense);

  const int32_t falling[] = {0, 1'000'000'000, 3, 5};
  const double not_finite[] = {1, NAN};
  PrintError("column outside",
             [&] { client.Upload(MatrixView::Csr(3, 3, starts, columns, values)); });
  PrintError("wrong starts",
             [&] { client.Upload(MatrixView::Csr(3, 4, falling, columns, values)); });
  PrintError("not finite",
             [&] { client.Upload(MatrixView::Dense(1, 2, not_finite, Layout::kRowMajor)); });
  PrintError("rows outside", [&] { found.ToCsr({2, 2}); });
  PrintError("shapes", [&] { client.Multiply(csr, csr); });
  found.Delete();
  PrintError("deleted", [&] { client.FindMatrix("second name"); });
  const std::string abandoned = client.BeginUpload(1, 1);
  client.AbandonUpload(abandoned);
  PrintError("abandoned", [&] { client.CommitUpload(abandoned); });
  PrintError("no file", [&] { client.UploadFile("missing.mtx"); });
}

void UseOperations(const Client& client) {
  const Matrix a = client.UploadFile("../a.npy");
  const Matrix f = client.UploadFile("../f.npy");
  const Matrix s = client.UploadFile("../s.npy");
  int steps = 0;
  quadmul::JobOptions counting;
  counting.on_progress = [&](const quadmul::Progress& progress) {
    steps += progress.iteration.has_value();
  };
  const auto run = [&](const std::string& name, const Operation& operation) {
    steps = 0;
    const auto [matrix, report] = client.Run(operation, counting);
    if (!matrix.id().empty()) matrix.Save(name + ".npy");
    std::ofstream(name + ".json") << report.Json();
    return report;
  };
  quadmul::MultiplyOptions options;
  options.sigma = 1e-6;
  options.method = quadmul::Method::kSpamm;
  options.transpose_a = options.verify = true;
  options.alpha = 2;
  options.addend = s;
  options.beta = -1;
  options.tuning.block_size = 16;
  const double bound = run("multiply", Operation::Multiply(a, f, options)).error_bound();
  run("plan", Operation::Plan(a, f, options));
  run("add", Operation::Add(a, f, 2, -1));
  run("scale", Operation::Scale(a, 3));
  run("shift", Operation::Shift(a, 3));
  run("truncate", Operation::Truncate(a, 1e-3));
  run("generate_decay", Operation::GenerateDecay(20, 0.5, 1e-3));
  run("inverse_factor", Operation::InverseFactor(s, 1e-10));
  run("chebyshev", Operation::Chebyshev(f, {1, -2, 3}, {{-2, 4}}));
  const double lower = run("measure", Operation::Measure(a)).Number("gershgorin.lower").value_or(0);
  run("trace_product", Operation::TraceProduct(a, f));
  run("distance", Operation::Distance(a, f));
  const double trace = run("density", Operation::Density(f, s, 15, 1e-10)).trace();
  PrintNumbers("report", std::vector<double>{bound, lower, trace, static_cast<double>(steps)});

  const quadmul::Job job = client.Submit(Operation::Transpose(a));
  client.FindJob(job.id()).Wait().matrix.Save("transpose.npy");
  PrintError("parameter", [&] { Operation("multiply").Set("sigmaa", 1); });
  PrintError("solver", [&] { client.Run(Operation::InverseFactor(a, 1e-8)); });
}

// The service has no pool, so its jobs stay queued.
void UseQueue(const Client& client) {
  const quadmul::Job job = client.Submit(Operation::GenerateDecay(4, 1));
  const auto before = static_cast<int>(job.Poll().state);
  job.Cancel();
  PrintNumbers("states", std::vector{before, static_cast<int>(job.Poll().state)});
  quadmul::JobOptions options;
  options.on_progress = [](const quadmul::Progress&) {
    throw quadmul::Error(quadmul::Code::kCancelled, "cancelled by the callback");
  };
  PrintError("callback", [&] { client.Run(Operation::GenerateDecay(4, 1), options); });
  options = {};
  options.timeout_seconds = 0.01;
  PrintError("timeout", [&] { client.Run(Operation::GenerateDecay(4, 1), options); });
}

}  // namespace

int main(int /*argc*/, char** argv) {
  std::cout.precision(17);
  const Client client = Client::Connect();
  UseArrays(client);
  UseOperations(client);
  quadmul::ConnectOptions options;
  options.insecure = true;
  options.retry_seconds = 0.5;
  UseQueue(Client::Connect(argv[1], options));
  PrintError("no service", [] { Client::Connect("unix:nobody"); });
}
