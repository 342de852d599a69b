#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "quadmul/v1/matrix.pb.h"
#include "server/base/env.h"
#include "server/store/format.h"

namespace quadmul::server {

// Takes one panel after another. It may throw to stop them.
using PanelSink = std::function<void(const v1::RowPanel&)>;

// Reads a finished matrix file. It trusts no byte: damage throws kDataLoss before any of the
// damaged panel is passed on. Thread-safe.
class PanelReader {
 public:
  PanelReader(std::unique_ptr<File> file, MatrixKey key);

  // The panels, which cover the rows in order.
  std::span<const PanelRecord> index() const { return index_; }
  const MatrixKey& key() const { return key_; }
  const File& file() const { return *file_; }

  // Passes on, in order, the whole panels that overlap `rows`. Both methods throw kOutOfRange if
  // the matrix does not have those rows.
  void ReadPanels(const v1::RowRange& rows, const PanelSink& sink) const;
  // The same, but cut to `rows`.
  void ReadRows(const v1::RowRange& rows, const PanelSink& sink) const;
  // Reads one panel of the index, reusing the buffers of `panel`.
  void Load(const PanelRecord& record, v1::RowPanel& panel) const;

 private:
  std::unique_ptr<const File> file_;
  MatrixKey key_;
  std::vector<PanelRecord> index_;
};

// Throws kOutOfRange unless the matrix has `rows`.
void CheckRowRange(const v1::RowRange& rows, const MatrixKey& key);

}  // namespace quadmul::server
