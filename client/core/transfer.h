// Moves rows to and from the service, and resumes where it was after an outage.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "client/core/connection.h"
#include "client/rows/rows.h"

namespace quadmul::client {

struct NewMatrix {
  Shape shape;
  std::string name;
  double lifetime_seconds = 0;
};

// The three steps of an upload. Any number of processes may send rows to one upload.
std::string CreateUpload(const Connection& connection, const NewMatrix& matrix);
// `panels` is called again after an outage, and must then give the same panels.
void SendRows(const Connection& connection, const std::string& upload_id,
              const PanelStream& panels);
v1::Matrix CommitUpload(const Connection& connection, const std::string& upload_id);
// Removes an upload that will not be committed.
void AbandonUpload(const Connection& connection, const std::string& upload_id);

v1::Upload GetUpload(const Connection& connection, const std::string& upload_id);

// All three steps. A failed upload is removed.
v1::Matrix UploadMatrix(const Connection& connection, const NewMatrix& matrix,
                        const PanelStream& panels);

// Gives `sink` each of the rows once, after checking its panel's checksum and form.
void DownloadRows(const Connection& connection, const std::string& matrix_id, Shape shape,
                  uint64_t first_row, uint64_t row_count, const PanelSink& sink);

inline Shape ShapeOf(const v1::Matrix& matrix) { return {matrix.rows(), matrix.columns()}; }

}  // namespace quadmul::client
