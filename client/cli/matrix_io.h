// Files on their way to and from the service, with progress bars and timing.
#pragma once

#include <optional>
#include <string>

#include "client/base/output_file.h"
#include "client/cli/session.h"
#include "client/formats/matrix_file.h"

namespace quadmul::cli {

// Whether `word` stands for a file, and not for a stored matrix. A file that exists wins.
bool IsFile(const Session& session, const std::string& word);

// Describes the stored matrix that `word` names, for a word that might have been a file.
v1::Matrix FindStored(Session& session, const std::string& word);

client::SortedEntries ReadFile(Session& session, const client::File& file,
                               size_t memory_bytes = client::kDefaultSortBytes);

uint64_t CountEntries(const client::RowSource& source);

// The panels of `source`, under a progress bar. Both arguments must outlive the result.
client::PanelStream SourceStream(Session& session, const client::RowSource& source,
                                 const char* label);

v1::Matrix UploadEntries(Session& session, const client::RowSource& source, const std::string& name,
                         double lifetime_seconds);

// The panels of a stored matrix. `session` and `matrix` must outlive the result.
client::PanelStream DownloadStream(Session& session, const v1::Matrix& matrix);

// A file for a matrix, in the format that --format or its name gives.
class MatrixOutput {
 public:
  // Throws at once if it cannot be written.
  MatrixOutput(Session& session, const std::string& path);
  // That of --output.
  explicit MatrixOutput(Session& session)
      : MatrixOutput(session, session.arguments().Text("--output")) {}

  void Write(const v1::Matrix& matrix);
  void Write(client::Shape shape, uint64_t entries, const client::PanelStream& panels);

 private:
  Session& session_;
  client::Format format_;
  std::string path_;
  // Only a pipe stays open until it is written, as a job may have thousands of outputs.
  std::optional<client::OutputFile> output_;
};

}  // namespace quadmul::cli
