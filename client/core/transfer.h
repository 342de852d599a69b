// Moves rows to and from the service, and resumes where it was after an outage.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "client/core/connection.h"
#include "client/rows/rows.h"

namespace quadmul::client {

struct NewMatrix {
  Shape shape;
  std::string name;
  double lifetime_seconds = 0;
  // Zero, or the number of parts whose sum it is.
  uint64_t parts = 0;
};

// The three steps of an upload. Any number of processes may send rows to one upload.
std::string CreateUpload(const Connection& connection, const NewMatrix& matrix);
// `panels` is called again after an outage, and must then give the same panels.
void SendRows(const Connection& connection, const std::string& upload_id, const PanelStream& panels,
              std::optional<uint64_t> part = std::nullopt);
v1::Matrix CommitUpload(const Connection& connection, const std::string& upload_id);
// Removes an upload that will not be committed.
void AbandonUpload(const Connection& connection, const std::string& upload_id);

v1::Upload GetUpload(const Connection& connection, const std::string& upload_id,
                     std::optional<uint64_t> part = std::nullopt);

// All three steps. A failed upload is removed.
v1::Matrix UploadMatrix(const Connection& connection, const NewMatrix& matrix,
                        const PanelStream& panels);

// Gives `sink` each of the rows once, after checking its panel's checksum and form.
void DownloadRows(const Connection& connection, const std::string& matrix_id, Shape shape,
                  uint64_t first_row, uint64_t row_count, const PanelSink& sink);
// The same for the rows from the first selected one to the last. A service of an earlier release
// sends their other entries too.
void DownloadSelection(const Connection& connection, const std::string& matrix_id, Shape shape,
                       const Selection& selection, const PanelSink& sink);

// Of a v1::Matrix or a v1::Upload.
template <typename Described>
Shape ShapeOf(const Described& matrix) {
  return {matrix.rows(), matrix.columns(), matrix.value_type() == v1::VALUE_TYPE_COMPLEX128};
}

}  // namespace quadmul::client
