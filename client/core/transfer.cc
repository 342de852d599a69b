#include "client/core/transfer.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "client/base/stop.h"
#include "client/core/retry.h"
#include "common/error.h"
#include "common/random_id.h"
#include "common/strings.h"
#include "proto/panel.h"

namespace quadmul::client {
namespace {

static_assert(kLargestSize == kMaxDimension);

bool HasArrived(const v1::Upload& upload, const Panel& panel) {
  return std::any_of(upload.received().begin(), upload.received().end(), [&](const auto& range) {
    return range.first_row() <= panel.first_row &&
           panel.first_row + panel.row_count <= range.first_row() + range.row_count();
  });
}

// A proxy that refuses a long call answers early, in words of its own, and gRPC often tells only of
// the reset that follows. So this is known by its happening again while short calls pass.
constexpr int kMostEarlyAnswers = 3;

bool WasAnsweredEarly(const Error& error) {
  const std::string_view text = error.what();
  return text.ends_with("RST_STREAM with error code 0") || text.ends_with("status: 413");
}

void CopyPanel(const PanelView& view, Panel& panel) {
  panel.first_row = view.first_row;
  panel.row_count = view.row_count;
  panel.row_lengths.assign(view.row_lengths.begin(), view.row_lengths.end());
  panel.columns.assign(view.columns.begin(), view.columns.end());
  panel.values.assign(view.values.begin(), view.values.end());
}

v1::ValueType TypeOf(Shape shape) {
  return shape.is_complex ? v1::VALUE_TYPE_COMPLEX128 : v1::VALUE_TYPE_FLOAT64;
}

// Sets the rows of `request` anew for each try.
void Download(const Connection& connection, v1::DownloadMatrixRequest request, Shape shape,
              uint64_t first_row, uint64_t row_count, const PanelSink& sink) {
  request.set_accept_complex(shape.is_complex);
  v1::RowRange wanted;
  wanted.set_first_row(first_row);
  wanted.set_row_count(row_count);
  const Error wrong_rows(Code::kDataLoss, "the service sent other rows than were asked for");
  Panel panel;
  Retry retry(connection);
  retry.Run([&] {
    if (wanted.row_count() == 0) return;
    *request.mutable_rows() = wanted;
    connection.Download(request, [&](const v1::RowPanel& message) {
      CopyPanel(DecodePanel(message, shape.rows, shape.columns, TypeOf(shape)), panel);
      if (panel.first_row != wanted.first_row() || panel.row_count > wanted.row_count()) {
        throw Error(wrong_rows);
      }
      sink(panel);
      wanted.set_first_row(panel.first_row + panel.row_count);
      wanted.set_row_count(wanted.row_count() - panel.row_count);
      retry.NoteProgress();
    });
  });
  if (wanted.row_count() != 0) throw Error(wrong_rows);
}

}  // namespace

std::string CreateUpload(const Connection& connection, const NewMatrix& matrix) {
  RequireUtf8("the name", matrix.name);
  v1::CreateUploadRequest request;
  request.set_rows(matrix.shape.rows);
  request.set_columns(matrix.shape.columns);
  request.set_name(matrix.name);
  request.set_lifetime_seconds(matrix.lifetime_seconds);
  request.set_request_id(RandomId());
  request.set_value_type(TypeOf(matrix.shape));
  request.set_parts(matrix.parts);
  const v1::Upload upload = CallWithRetry(connection, request);
  if (upload.parts() == matrix.parts) return upload.id();
  AbandonUpload(connection, upload.id());
  throw Error(Code::kUnimplemented, "the service is of an earlier release, and takes no parts");
}

void SendRows(const Connection& connection, const std::string& upload_id, const PanelStream& panels,
              std::optional<uint64_t> part) {
  v1::Upload before;
  v1::UploadPanelsRequest message;
  message.set_upload_id(upload_id);
  if (part) message.set_part(*part);
  // Rows that were there before the first try are sent all the same, so that the service refuses
  // them if they are another sender's.
  bool resuming = false;
  uint64_t sent_end = 0;
  int early_answers = 0;
  Retry retry(connection);
  const auto attempt = [&] {
    if (resuming) {
      const uint64_t known = before.entries();
      before = GetUpload(connection, upload_id, part);
      if (before.entries() > known) {
        retry.NoteProgress();
        early_answers = 0;
      }
      if (early_answers == kMostEarlyAnswers) {
        throw Error(Code::kResourceExhausted,
                    "a proxy before the service refuses so long an upload; its administrator must "
                    "lift the limit, in nginx with 'client_max_body_size 0'");
      }
    }
    resuming = true;
    connection.Upload([&](const auto& send) {
      message.clear_panel();
      send(message);
      panels([&](const Panel& panel) {
        ThrowIfStopped(connection.stop());
        if (panel.first_row < sent_end && HasArrived(before, panel)) return;
        EncodePanel(
            {panel.first_row, panel.row_count, panel.row_lengths, panel.columns, panel.values},
            *message.mutable_panel());
        sent_end = std::max(sent_end, panel.first_row + panel.row_count);
        send(message);
      });
    });
  };
  retry.Run([&] {
    try {
      attempt();
    } catch (const Error& error) {
      early_answers += WasAnsweredEarly(error);
      throw;
    }
  });
}

v1::Matrix CommitUpload(const Connection& connection, const std::string& upload_id) {
  RequireUtf8("the upload's id", upload_id);
  v1::CommitUploadRequest request;
  request.set_upload_id(upload_id);
  return CallWithRetry(connection, request);
}

void AbandonUpload(const Connection& connection, const std::string& upload_id) {
  RequireUtf8("the upload's id", upload_id);
  v1::DeleteUploadRequest request;
  request.set_upload_id(upload_id);
  DeleteWithRetry(connection, request);
}

v1::Upload GetUpload(const Connection& connection, const std::string& upload_id,
                     std::optional<uint64_t> part) {
  RequireUtf8("the upload's id", upload_id);
  v1::GetUploadRequest request;
  if (part) request.set_part(*part);
  request.set_upload_id(upload_id);
  return CallWithRetry(connection, request);
}

v1::Matrix UploadMatrix(const Connection& connection, const NewMatrix& matrix,
                        const PanelStream& panels) {
  const std::string upload_id = CreateUpload(connection, matrix);
  try {
    SendRows(connection, upload_id, panels);
    return CommitUpload(connection, upload_id);
  } catch (...) {
    v1::DeleteUploadRequest request;
    request.set_upload_id(upload_id);
    CallToCleanUp(connection, request);
    throw;
  }
}

void DownloadRows(const Connection& connection, const std::string& matrix_id, Shape shape,
                  uint64_t first_row, uint64_t row_count, const PanelSink& sink) {
  v1::DownloadMatrixRequest request;
  request.set_matrix(matrix_id);
  Download(connection, std::move(request), shape, first_row, row_count, sink);
}

void DownloadSelection(const Connection& connection, const std::string& matrix_id, Shape shape,
                       const Selection& selection, const PanelSink& sink) {
  const auto& [rows, columns] = selection;
  if (rows.empty() || columns.empty()) return;
  v1::DownloadMatrixRequest request;
  request.set_matrix(matrix_id);
  request.mutable_only_rows()->mutable_bounds()->Add(rows.begin(), rows.end());
  request.mutable_only_columns()->mutable_bounds()->Add(columns.begin(), columns.end());
  Download(connection, std::move(request), shape, rows.front(), rows.back() - rows.front(), sink);
}

}  // namespace quadmul::client
