// Squares a matrix to an error of at most 1e-6, in the service at QUADMUL_SERVER or a private one.
//
//   c++ -std=c++20 multiply.cc $(pkg-config --cflags --libs quadmul) -o multiply
//   ./multiply A.mtx
#include <quadmul/client.h>

#include <cstdio>
#include <cstdlib>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: multiply FILE\n", stderr);
    return 2;
  }
  try {
    const auto client =
        std::getenv("QUADMUL_SERVER") ? quadmul::Client::Connect() : quadmul::Client::Local();
    // client.Upload(quadmul::MatrixView::Csr(...)) takes your own arrays instead.
    const quadmul::Matrix a = client.UploadFile(argv[1]);
    const auto [product, report] = client.Multiply(a, a, {.sigma = 1e-6});
    const quadmul::CsrMatrix square = product.ToCsr();
    a.Delete();
    product.Delete();

    double trace = 0;
    for (int64_t row = 0; row < square.rows; ++row) {
      for (int64_t k = square.row_starts[row]; k < square.row_starts[row + 1]; ++k) {
        if (square.column_indices[k] == row) trace += square.values[k];
      }
    }
    std::printf("trace: %.9f\nerror bound: %.3e\n", trace, report.error_bound());
  } catch (const quadmul::Error& error) {
    std::fprintf(stderr, "quadmul: %s\n", error.what());
    return 1;
  }
}
