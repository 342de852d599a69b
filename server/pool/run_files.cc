#include "server/pool/run_files.h"

#include "common/random_id.h"
#include "common/strings.h"
#include "proto/panel.h"
#include "server/base/ids.h"
#include "server/store/order_file.h"

namespace quadmul::server {
namespace {

constexpr size_t kMaxSpans = 4096;

[[noreturn]] void RefuseMatrix(const std::string& id) {
  throw Error(Code::kPermissionDenied, "the run may not use " + Quoted(id) + " that way");
}

}  // namespace

pool::v1::OperandInfo RunFiles::AddOperand(const MatrixRecord& operand) {
  pool::v1::OperandInfo info;
  info.set_id(operand.id);
  info.set_rows(operand.rows);
  info.set_columns(operand.columns);
  info.set_entries(operand.entries);
  info.set_value_type(operand.value_type);
  info.set_scratch(!operand.pool.empty());
  info.set_has_order(operand.order_bytes != 0);
  Operand& added = operands_[operand.id];
  added.key = operand;
  if (info.scratch()) return info;
  const auto index =
      added.reader.emplace(shelf_.Open(store_.PanelPath(operand.id), Env::Mode::kRead), added.key)
          .index();
  const size_t panels_per_span = (index.size() + kMaxSpans - 1) / kMaxSpans;
  pool::v1::RowSpan* span = nullptr;
  for (size_t i = 0; i < index.size(); ++i) {
    if (i % panels_per_span == 0) span = info.add_spans();
    span->set_row_count(span->row_count() + index[i].row_count);
    span->set_entries(span->entries() + index[i].entries);
  }
  return info;
}

void RunFiles::AddResult(const MatrixKey& key, bool is_new) {
  Result& result = results_[key.id];
  result.key = key;
  result.is_new = is_new;
}

PanelWriter& RunFiles::WriterOf(Result& result) {
  if (result.writer) return *result.writer;
  if (result.is_new) claim_.Grow(sizeof(FileHeader) + sizeof(PanelFooter));
  return result.writer.emplace(shelf_.Open(store_.PanelPath(result.key.id), Env::Mode::kReplace),
                               result.key);
}

void RunFiles::NoteFaults(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    const Code code = error.code();
    if (code == Code::kDataLoss || code == Code::kResourceExhausted || code == Code::kInternal) {
      const std::lock_guard lock(mutex_);
      if (!fault_) fault_ = error;
    }
    throw;
  }
}

std::optional<Error> RunFiles::fault() {
  const std::lock_guard lock(mutex_);
  return fault_;
}

const MatrixKey& RunFiles::KeyOf(const std::string& id) const {
  if (const auto result = results_.find(id); result != results_.end()) return result->second.key;
  const auto operand = operands_.find(id);
  if (operand == operands_.end()) RefuseMatrix(id);
  return operand->second.key;
}

void RunFiles::RequireOpen() const {
  if (closed_) throw Error(Code::kFailedPrecondition, "the run has ended");
}

void RunFiles::Claim(uint64_t bytes, bool within_quota) {
  if (within_quota) return claim_.Grow(bytes);
  quotas_.RequireDisk(bytes);
}

void RunFiles::ReadRows(const std::string& id, const v1::RowRange& rows, const PanelSink& sink) {
  const auto operand = operands_.find(id);
  if (operand == operands_.end()) RefuseMatrix(id);
  const std::optional<PanelReader>& reader = operand->second.reader;
  if (!reader) RefuseMatrix(id);
  NoteFaults([&] { reader->ReadPanels(rows, sink); });
}

void RunFiles::WriteRows(const std::string& id, const v1::RowPanel& panel) {
  const auto found = results_.find(id);
  if (found == results_.end()) RefuseMatrix(id);
  Result& result = found->second;
  NoteFaults([&] {
    DecodePanel(panel, result.key.rows, result.key.columns, result.key.value_type);
    const std::lock_guard lock(mutex_);
    RequireOpen();
    PanelWriter& writer = WriterOf(result);
    if (writer.Has(panel)) return;
    // A scratch matrix has counted toward the quota all along.
    Claim(PanelWriter::Cost(panel), result.is_new);
    writer.Append(panel);
  });
}

void RunFiles::ReadOrder(const std::string& id,
                         const std::function<void(const std::string&)>& sink) {
  const MatrixKey& key = KeyOf(id);
  NoteFaults([&] {
    ReadOrderFile(*store_.env().Open(store_.OrderPath(key.id), Env::Mode::kRead), key, sink);
  });
}

void RunFiles::WriteOrder(const std::string& id, const PieceSource& source) {
  const MatrixKey& key = KeyOf(id);
  const auto result = results_.find(id);
  const bool is_new = result != results_.end() && result->second.is_new;
  Env& env = store_.env();
  const std::string path = store_.OrderPath(key.id);
  const std::string temporary = path + "." + RandomId(4) + ".new";
  try {
    NoteFaults([&] {
      OrderWriter writer(env.Open(temporary, Env::Mode::kReplace), key);
      while (const auto piece = source()) {
        writer.Append(*piece);
        const std::lock_guard lock(mutex_);
        RequireOpen();
        // The user did not ask for an operand's order, so it is not refused for their quota.
        Claim(piece->size(), is_new);
      }
      const uint64_t bytes = ChargedBytes(writer.Finish());
      const std::lock_guard lock(mutex_);
      RequireOpen();
      env.Rename(temporary, path);
      if (is_new) {
        result->second.order_bytes = bytes;
      } else {
        store_.SyncNames();
        matrices_.RecordOrder(key.id, bytes);
      }
    });
  } catch (...) {
    env.Remove(temporary);
    throw;
  }
}

MatrixRecord RunFiles::Finish(const std::string& id, std::optional<uint64_t> scratch_entries) {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  Result& result = results_.at(id);
  MatrixRecord record{result.key, user_};
  record.order_bytes = result.order_bytes;
  if (scratch_entries) {
    record.entries = *scratch_entries;
    record.stored_bytes = ChargedBytes(1 + result.key.entry_bytes() * record.entries);
  } else {
    PanelWriter& writer = WriterOf(result);
    if (!writer.complete()) throw Error(Code::kInternal, "the pool left out rows of the result");
    writer.Sync();
    record.entries = writer.entries();
    record.stored_bytes = ChargedBytes(writer.size());
  }
  if (result.writer || record.order_bytes != 0) store_.SyncNames();
  record.stored_bytes += record.order_bytes;
  result.finished = true;
  return record;
}

std::vector<std::string> RunFiles::Close(bool kept) {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  claim_.Release();
  std::vector<std::string> removed;
  for (auto& [id, result] : results_) {
    const bool written = result.writer.has_value();
    result.writer.reset();
    if (kept && result.finished) continue;
    if (written) store_.env().Remove(store_.PanelPath(id));
    if (!result.is_new) continue;
    store_.env().Remove(store_.OrderPath(id));
    removed.push_back(id);
  }
  return removed;
}

}  // namespace quadmul::server
