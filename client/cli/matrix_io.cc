#include "client/cli/matrix_io.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "client/base/stop.h"
#include "client/core/matrices.h"
#include "client/core/transfer.h"

namespace quadmul::cli {
namespace {

void ShowRows(Session& session, const char* label, const client::Panel& panel, uint64_t rows) {
  session.console().ShowProgress(label,
                                 static_cast<double>(panel.first_row + panel.row_count) / rows);
}

}  // namespace

bool IsFile(const Session& session, const std::string& word) {
  struct stat status {};
  if (word == "-") return true;
  const bool exists = stat(word.c_str(), &status) == 0;
  if (session.is_shared()) return exists ? !S_ISDIR(status.st_mode) : errno == EACCES;
  if (!exists && client::IsId('m', word)) session.RequireShared("the stored matrix " + word);
  return true;
}

v1::Matrix FindStored(Session& session, const std::string& word) {
  try {
    return client::GetMatrix(session.connection(), word);
  } catch (const Error& error) {
    if (error.code() != Code::kNotFound || client::IsId('m', word)) throw;
    throw Error(Code::kNotFound, word + ": no such file, and no stored matrix has that name");
  }
}

client::SortedEntries ReadFile(Session& session, const client::File& file, size_t memory_bytes) {
  const Timer timer(session.seconds().read);
  const std::string label = "reading " + file.name();
  const auto show = [&](double fraction) { session.console().ShowProgress(label, fraction); };
  const auto warn = [&](const std::string& text) {
    session.console().Note("quadmul: warning: " + text);
  };
  show(-1);
  return client::ReadMatrix(
      file, {.stop = session.stop(), .progress = show, .warn = warn, .memory_bytes = memory_bytes});
}

uint64_t CountEntries(const client::RowSource& source) {
  uint64_t entries = 0;
  source.Stream([&](const client::Panel& panel) { entries += panel.columns.size(); });
  return entries;
}

client::PanelStream SourceStream(Session& session, const client::RowSource& source,
                                 const char* label) {
  return [&session, &source, label](const client::PanelSink& sink) {
    source.Stream([&](const client::Panel& panel) {
      client::ThrowIfStopped(session.stop());
      sink(panel);
      ShowRows(session, label, panel, source.shape().rows);
    });
  };
}

v1::Matrix UploadEntries(Session& session, const client::RowSource& source, const std::string& name,
                         double lifetime_seconds) {
  const client::Connection& connection = session.connection();
  const Timer timer(session.seconds().upload);
  return client::UploadMatrix(connection, {source.shape(), name, lifetime_seconds},
                              SourceStream(session, source, "uploading"));
}

client::PanelStream DownloadStream(Session& session, const v1::Matrix& matrix) {
  return [&](const client::PanelSink& sink) {
    double in_sink = 0;
    {
      const Timer timer(session.seconds().download);
      client::DownloadRows(session.connection(), matrix.id(), client::ShapeOf(matrix), 0,
                           matrix.rows(), [&](const auto& panel) {
                             const Timer sink_timer(in_sink);
                             sink(panel);
                             ShowRows(session, "downloading", panel, matrix.rows());
                           });
    }
    session.seconds().download -= in_sink;
  };
}

MatrixOutput::MatrixOutput(Session& session, const std::string& path)
    : session_(session),
      format_(client::ChooseFormat(session.arguments().Text("--format"), path)),
      path_(path) {
  const int descriptor = output_.emplace(path).file().descriptor();
  if (output_->is_standard_output()) session.console().LeaveStandardOutput();
  const bool is_terminal = isatty(descriptor) == 1;
  struct stat status {};
  if (fstat(descriptor, &status) == 0 && !S_ISFIFO(status.st_mode)) output_.reset();
  if (!is_terminal) return;
  session.console().HideProgress();
  if (format_ != client::Format::kMarket) {
    throw Error(Code::kInvalidArgument, "that format is binary; send it to a file or a pipe");
  }
}

void MatrixOutput::Write(const v1::Matrix& matrix) {
  Write(client::ShapeOf(matrix), matrix.entries(), DownloadStream(session_, matrix));
}

void MatrixOutput::Write(client::Shape shape, uint64_t entries, const client::PanelStream& panels) {
  ClientSeconds& seconds = session_.seconds();
  const double downloaded = seconds.download;
  {
    const Timer timer(seconds.write);
    client::OutputFile& output = output_ ? *output_ : output_.emplace(path_);
    client::WriteMatrix(format_, shape, entries, panels, output.file());
    client::ThrowIfStopped(session_.stop());
    output.Commit();
    output_.reset();
  }
  seconds.write -= seconds.download - downloaded;
}

}  // namespace quadmul::cli
