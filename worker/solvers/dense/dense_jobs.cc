#include "worker/solvers/dense/dense_jobs.h"

#include <cblas.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>

#include "common/error.h"
#include "common/text.h"
#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/rows/export.h"
#include "worker/runtime/growing_charge.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// Row i of a symmetric matrix is the conjugate of its column i. A complex row is interleaved.
void WriteAsColumn(const RowView& row, bool interleaved, DenseMatrix& to) {
  const std::span<double> column = to.Column(row.index);
  const size_t stride = interleaved ? 1 : to.width;
  for (size_t i = 0; i < row.columns.size(); ++i) {
    const bool imaginary = interleaved && row.columns[i] % 2 == 1;
    column[stride * row.columns[i]] = imaginary ? -row.values[i] : row.values[i];
  }
}

}  // namespace

DenseDealer::DenseDealer(Context& context, const Frame& frame, size_t problems, double width,
                         double held, double working)
    : context_(context), frame_(frame), problems_(problems) {
  openblas_set_num_threads(1);
  Runtime& runtime = context.runtime();
  const size_t own = (problems + runtime.size() - 1 - runtime.rank()) / runtime.size();
  const auto count = static_cast<double>(own);
  const double matrices = held * count + working * std::min<double>(count, runtime.threads());
  const double bytes = sizeof(double) * width * std::pow(frame.rows, 2) * matrices;
  try {
    charge_ = std::make_shared<Arena::Charge>(context.Charge(bytes));
  } catch (const Error& error) {
    if (error.code() != Code::kResourceExhausted) throw;
    throw Error(
        error.code(),
        Cat(error.what(),
            "; the dense way needs that on single ranks, and the sparse one may need less"));
  }
}

DenseMatrix DenseDealer::Gather(size_t k, const Matrix& a, bool complex) const {
  Runtime& runtime = context_.runtime();
  DenseMatrix dense = IsOwn(k) ? DenseMatrix(a.rows(), a.rows(), complex ? 2 : 1) : DenseMatrix();
  const auto write = [&](const RowView& row) { WriteAsColumn(row, a.is_complex(), dense); };
  std::vector<Bytes> parts(runtime.size());
  GrowingCharge charge(runtime.arena());
  ExportRows(context_, a.InOrder(Order()), [&](uint64_t, uint64_t, const Rows& rows) {
    if (IsOwn(k)) return rows.ForEach(write);
    charge.Add(rows.bytes());
    rows.Write(parts[OwnerOf(k)]);
  });
  for (const Bytes& part : runtime.AllToAll(std::move(parts))) {
    for (ByteReader reader(part); !reader.done();) {
      runtime.Checkpoint();
      Rows::Read(reader).ForEach(write);
    }
  }
  return dense;
}

Matrix DenseDealer::ScatterAdjoint(size_t k, DenseMatrix adjoint, bool complex) const {
  Runtime& runtime = context_.runtime();
  const uint32_t tiles = TilesFor(frame_.rows);
  const Frame frame{frame_.rows, frame_.rows, frame_.order, Placement(runtime.size(), tiles)};
  const auto part = [&](size_t offset) {
    context_.Reserve(IsOwn(k) ? LeastBytesFor(std::pow(frame.rows, 2)) : 0);
    MatrixBuilder builder(context_, frame, ScaleFor(1));
    runtime.ParallelFor(IsOwn(k) ? size_t{tiles} * tiles : 0, [&](size_t index, int thread) {
      const auto row = static_cast<uint32_t>(index / tiles);
      const auto column = static_cast<uint32_t>(index % tiles);
      Workspace& workspace = context_.workspace(thread);
      workspace.entries.Clear();
      for (uint32_t i = 0; i < EdgeOfTile(frame.rows, row); ++i) {
        const std::span<const double> from =
            adjoint.Column(row * kTileEdge + i)
                .subspan(adjoint.width * column * kTileEdge + offset);
        for (uint32_t j = 0; j < EdgeOfTile(frame.rows, column); ++j) {
          const double value = from[adjoint.width * j];
          if (value != 0) workspace.entries.At(i, j) = offset == 0 ? value : -value;
        }
      }
      builder.Add(row, column, workspace,
                  [&](TileWriter& writer) { workspace.entries.WriteTo(writer); });
    });
    return builder.Finish().matrix;
  };
  const Matrix real = part(0);
  return complex ? Matrix::Complex(real, part(1)) : real;
}

void DenseDealer::RunSteps(std::function<void(size_t)> step) const {
  Runtime& runtime = context_.runtime();
  const auto errors = std::make_shared<std::vector<std::optional<Error>>>(problems_);
  const size_t first = runtime.rank();
  const size_t stride = runtime.size();
  const size_t own = (problems_ + stride - 1 - first) / stride;
  const size_t threads = std::min<size_t>(runtime.threads(), own);
  context_.announce("lapack");
  runtime.RunAside([=, charge = charge_, step = std::move(step)](const std::stop_token& stop) {
    std::atomic<size_t> next = 0;
    const auto work = [&] {
      for (size_t i = next++; i < own && !stop.stop_requested(); i = next++) {
        const size_t k = first + i * stride;
        try {
          step(k);
        } catch (const Error& error) {
          (*errors)[k] = error;
        } catch (const std::bad_alloc&) {
          (*errors)[k] = Error(Code::kResourceExhausted, "a rank has no memory for the dense way");
        }
      }
    };
    std::vector<std::jthread> others;
    while (others.size() + 1 < threads) others.emplace_back(work);
    work();
  });
  context_.announce("compute");
  const auto failed = [](const std::optional<Error>& error) { return error.has_value(); };
  if (!runtime.Any(std::ranges::any_of(*errors, failed))) return;
  const auto write = [&](size_t k, Bytes& bytes) {
    if (!(*errors)[k]) return;
    Put(bytes, (*errors)[k]->code());
    PutArray(bytes, std::string((*errors)[k]->what()));
  };
  for (const Bytes& bytes : Share(write)) {
    if (bytes.empty()) continue;
    ByteReader reader(bytes);
    const auto code = reader.Get<Code>();
    throw Error(code, reader.GetArray<std::string>());
  }
}

std::vector<Bytes> DenseDealer::Share(const std::function<void(size_t, Bytes&)>& write) const {
  Runtime& runtime = context_.runtime();
  Bytes own;
  for (size_t k = runtime.rank(); k < problems_; k += runtime.size()) {
    Bytes one;
    write(k, one);
    PutArray(own, one);
  }
  const std::vector<Bytes> parts = runtime.AllGather(std::move(own));
  std::vector<ByteReader> readers(parts.begin(), parts.end());
  std::vector<Bytes> all;
  for (size_t k = 0; k < problems_; ++k) all.push_back(readers[OwnerOf(k)].GetArray<Bytes>());
  return all;
}

}  // namespace quadmul
