// The methods of Client that send matrices.
#include <cstdio>

#include "client/core/transfer.h"
#include "client/cpp/access.h"
#include "client/cpp/part_layout.h"
#include "client/cpp/view_rows.h"
#include "client/formats/matrix_file.h"
#include "common/text.h"

namespace quadmul {
namespace {

using internal::Access;
using internal::CheckedShape;
using internal::RefuseArrays;

std::string Begin(const Client& client, client::Shape shape, const StoreOptions& options,
                  uint64_t parts = 0) {
  return client::CreateUpload(Access::ConnectionOf(client),
                              {shape, options.name, options.lifetime_seconds, parts});
}

uint64_t CheckedParts(int parts) {
  if (parts < 1) RefuseArrays(Cat("an upload cannot have ", parts, " parts"));
  return parts;
}

// The matrix of an upload that is to get such values.
client::Shape ShapeToFill(const Client& client, const std::string& upload_id, bool is_complex) {
  const client::Shape shape =
      client::ShapeOf(client::GetUpload(Access::ConnectionOf(client), upload_id));
  if (is_complex && !shape.is_complex) {
    RefuseArrays("the values are complex, but the upload was begun as real");
  }
  return shape;
}

// `part` must outlive the result.
client::PanelStream PanelsOfPart(const Part& part, internal::Source values, client::Shape shape) {
  const internal::PartLayout& layout = Access::LayoutOf(part);
  values.RequireUnlessEmpty(layout.size());
  layout.RequireFit(shape);
  return [&layout, values, shape](const client::PanelSink& sink) {
    client::PanelBuilder builder("the part", 0, shape.is_complex, sink);
    layout.AddRows(values, shape.is_complex, builder);
    builder.Finish(shape.rows);
  };
}

void SendValues(const Client& client, const std::string& upload_id, int number, const Part& part,
                internal::Source values) {
  if (number < 0) RefuseArrays(Cat("parts count from 0, so there is no part ", number));
  const client::Shape shape = ShapeToFill(client, upload_id, values.is_complex);
  client::SendRows(Access::ConnectionOf(client), upload_id, PanelsOfPart(part, values, shape),
                   number);
}

}  // namespace

const internal::PartLayout& Access::LayoutOf(const Part& part) {
  if (!part.layout_) RefuseArrays("the part has been moved from");
  return *part.layout_;
}

Matrix Client::Upload(const MatrixView& view, const StoreOptions& options) const {
  const client::NewMatrix matrix{CheckedShape(view), options.name, options.lifetime_seconds};
  return Access::MakeMatrix(
      state_, client::UploadMatrix(state_->connection, matrix,
                                   internal::PanelsOf(view, 0, matrix.shape.is_complex)));
}

Matrix Client::Upload(const PartView& view, const StoreOptions& options) const {
  const client::Shape shape = CheckedShape(view.rows, view.columns, view.is_complex);
  const client::PanelStream panels = PanelsOfPart(view.part, {view.values, view.is_complex}, shape);
  return Access::MakeMatrix(
      state_, client::UploadMatrix(state_->connection,
                                   {shape, options.name, options.lifetime_seconds}, panels));
}

Matrix Client::UploadFile(const std::string& path, const StoreOptions& options) const {
  const auto warn = [](const std::string& text) {
    std::fprintf(stderr, "quadmul: warning: %s\n", text.c_str());
  };
  const client::SortedEntries entries =
      client::ReadMatrix(client::File::OpenToRead(path), {.warn = warn});
  return Access::MakeMatrix(
      state_, client::UploadMatrix(state_->connection,
                                   {entries.shape(), options.name, options.lifetime_seconds},
                                   [&](const client::PanelSink& sink) { entries.Stream(sink); }));
}

std::string Client::BeginUpload(int64_t rows, int64_t columns, const StoreOptions& options) const {
  return Begin(*this, CheckedShape(rows, columns), options);
}

std::string Client::BeginComplexUpload(int64_t rows, int64_t columns,
                                       const StoreOptions& options) const {
  return Begin(*this, CheckedShape(rows, columns, true), options);
}

std::string Client::BeginParts(int64_t rows, int64_t columns, int parts,
                               const StoreOptions& options) const {
  return Begin(*this, CheckedShape(rows, columns), options, CheckedParts(parts));
}

std::string Client::BeginComplexParts(int64_t rows, int64_t columns, int parts,
                                      const StoreOptions& options) const {
  return Begin(*this, CheckedShape(rows, columns, true), options, CheckedParts(parts));
}

void Client::SendRows(const std::string& upload_id, int64_t first_row,
                      const MatrixView& part) const {
  const client::Shape shape = CheckedShape(part);
  const client::Shape whole = ShapeToFill(*this, upload_id, shape.is_complex);
  if (first_row < 0 || first_row + shape.rows > whole.rows || shape.columns != whole.columns) {
    throw Error(Code::kInvalidArgument,
                Cat("a part of ", part.rows, " × ", part.columns, " after the first ", first_row,
                    " rows does not fit the ", whole.rows, " × ", whole.columns, " matrix"));
  }
  client::SendRows(state_->connection, upload_id,
                   internal::PanelsOf(part, first_row, whole.is_complex));
}

void Client::SendPart(const std::string& upload_id, int number, const Part& part,
                      const double* values) const {
  SendValues(*this, upload_id, number, part, {values, false});
}

void Client::SendPart(const std::string& upload_id, int number, const Part& part,
                      const std::complex<double>* values) const {
  SendValues(*this, upload_id, number, part, internal::SourceOf(values));
}

Matrix Client::CommitUpload(const std::string& upload_id) const {
  return Access::MakeMatrix(state_, client::CommitUpload(state_->connection, upload_id));
}

void Client::AbandonUpload(const std::string& upload_id) const {
  client::AbandonUpload(state_->connection, upload_id);
}

}  // namespace quadmul
