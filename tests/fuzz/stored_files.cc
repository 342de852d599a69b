// Writes a matrix's files, edits their bytes, and gives them to everything that reads stored files.
// The checksums are mostly made right again, or hardly any edit would get past them.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstring>
#include <utility>
#include <vector>

#include "server/store/memory_file.h"
#include "server/store/order_file.h"
#include "server/store/panel_reader.h"
#include "server/store/panel_writer.h"
#include "server/store/parts.h"
#include "server/store/selection.h"
#include "tests/fuzz/checks.h"

namespace quadmul::server {
namespace {

constexpr uint64_t kColumns = 16;

std::vector<v1::RowPanel> MakePanels(FuzzedDataProvider& input, MatrixKey& key) {
  std::vector<v1::RowPanel> panels(input.ConsumeIntegralInRange(0, 4));
  for (v1::RowPanel& panel : panels) {
    std::vector<uint32_t> lengths(input.ConsumeIntegralInRange(1, 3));
    std::vector<uint32_t> columns;
    for (uint32_t& length : lengths) {
      length = input.ConsumeIntegralInRange(0, 3);
      for (uint32_t column = 0; column < length; ++column) columns.push_back(2 * column);
    }
    const std::vector<double> values(columns.size() * WidthOf(key.value_type), 1.5);
    EncodePanel({key.rows, lengths.size(), lengths, columns, values}, panel);
    key.rows += lengths.size();
  }
  if (input.ConsumeBool()) std::reverse(panels.begin(), panels.end());
  return panels;
}

void Edit(FuzzedDataProvider& input, std::string& bytes) {
  for (int edits = input.ConsumeIntegralInRange(0, 8); edits > 0; --edits) {
    const auto place = input.ConsumeIntegralInRange<size_t>(0, bytes.size());
    const std::string other = input.ConsumeRandomLengthString(64);
    const size_t replaced = input.ConsumeBool() ? other.size() : input.ConsumeIntegral<uint8_t>();
    bytes.replace(place, replaced, other);
  }
}

// Lets `change` alter the record at `offset`, if there is room for one, and corrects its CRC.
template <typename T, typename Change>
T Reseal(std::string& bytes, uint64_t offset, const Change& change) {
  T record{};
  if (offset > bytes.size() || bytes.size() - offset < sizeof(T)) return record;
  std::memcpy(&record, &bytes[offset], sizeof(T));
  change(record);
  record = WithCrc(record);
  std::memcpy(&bytes[offset], &record, sizeof(T));
  return record;
}

void ResealPanels(std::string& bytes, const MatrixKey& key) {
  Reseal<FileHeader>(bytes, 0, [](auto&) {});
  const uint64_t end = bytes.size() - sizeof(PanelFooter);
  const uint64_t panels = Reseal<PanelFooter>(bytes, end, [](auto&) {}).panels;
  for (uint64_t i = 1; i <= std::min<uint64_t>(panels, 16); ++i) {
    const auto entry = Reseal<PanelRecord>(bytes, end - i * sizeof(PanelRecord), [&](auto& record) {
      const uint64_t start = record.offset + sizeof(PanelRecord);
      const uint64_t stop = record.end_offset(key);
      if (start > stop || stop > bytes.size()) return;
      const uint64_t range[] = {record.first_row, record.row_count};
      record.panel_crc = Crc32(Crc32(0, range, sizeof(range)), &bytes[start], stop - start);
    });
    Reseal<PanelRecord>(bytes, entry.offset, [&](auto& record) { record = entry; });
  }
}

void ResealOrder(std::string& bytes) {
  for (uint64_t offset = sizeof(FileHeader); offset < bytes.size();) {
    const uint64_t start = offset + sizeof(PieceRecord);
    const auto piece = Reseal<PieceRecord>(bytes, offset, [&](auto& record) {
      if (record.size > bytes.size() - start) return;
      record.data_crc = Crc32(0, &bytes[start], record.size);
    });
    offset = start + std::min<uint64_t>(piece.size, bytes.size());
  }
}

// Reads the rows whole, then some of their entries, and then all rows as the sum of one part.
void ReadMatrix(std::string& bytes, const MatrixKey& key, const v1::RowRange& rows) {
  const PanelReader reader(std::make_unique<MemoryFile>(bytes), key);
  uint64_t next_row = rows.first_row();
  const auto check = [&](const v1::RowPanel& panel) {
    ExpectWellFormed(ViewPanel(panel), key.rows, key.columns, key.value_type);
    Expect(panel.first_row() == next_row && panel.crc32() == PanelChecksum(panel));
    next_row += panel.row_count();
  };
  reader.ReadRows(rows, check);
  Expect(std::exchange(next_row, rows.first_row()) == rows.first_row() + rows.row_count());
  const uint64_t bounds[] = {1, 3, 4, 9};
  const IndexRuns some(bounds, kColumns, "some");
  ReadSelection(reader, rows, some, some, check);
  Expect(std::exchange(next_row, 0) == rows.first_row() + rows.row_count());
  SumParts(reader, 1, check, /*buffer_bytes=*/40);
  Expect(next_row == key.rows);
}

void ResumeUpload(std::string bytes, const MatrixKey& key, uint64_t synced_bytes) {
  PanelWriter writer(std::make_unique<MemoryFile>(bytes), key, synced_bytes);
  uint64_t end_row = 0;
  for (const v1::RowRange& range : writer.Ranges(0, key.rows)) {
    Expect(range.first_row() >= end_row);
    end_row = range.first_row() + range.row_count();
  }
  Expect(end_row <= key.rows);
  writer.Sync();
}

// Damage may be reported; nothing else may go wrong.
template <typename Action>
void MayRefuse(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    Expect(error.code() == Code::kDataLoss || error.code() == Code::kFailedPrecondition);
  }
}

void Fuzz(FuzzedDataProvider& input) {
  MatrixKey key{"m-0123456789abcdef0123456789abcdef", 0, kColumns};
  if (input.ConsumeBool()) key.value_type = v1::VALUE_TYPE_COMPLEX128;
  const std::vector<v1::RowPanel> panels = MakePanels(input, key);
  const bool reseal = input.ConsumeIntegral<uint8_t>() < 240;
  std::string bytes;
  if (input.ConsumeIntegralInRange(0, 3) == 3) {
    OrderWriter writer(std::make_unique<MemoryFile>(bytes), key);
    for (const v1::RowPanel& panel : panels) writer.Append(panel.columns());
    writer.Finish();
    Edit(input, bytes);
    if (reseal) ResealOrder(bytes);
    return MayRefuse([&] { ReadOrderFile(MemoryFile(bytes), key, [](const std::string&) {}); });
  }
  PanelWriter writer(std::make_unique<MemoryFile>(bytes), key);
  for (const v1::RowPanel& panel : panels) writer.Append(panel);
  writer.Sync();
  v1::RowRange rows;
  rows.set_first_row(input.ConsumeIntegralInRange<uint64_t>(0, key.rows));
  rows.set_row_count(input.ConsumeIntegralInRange<uint64_t>(0, key.rows - rows.first_row()));
  ReadMatrix(bytes, key, rows);
  Edit(input, bytes);
  if (reseal) ResealPanels(bytes, key);
  MayRefuse([&] { ReadMatrix(bytes, key, rows); });
  MayRefuse(
      [&] { ResumeUpload(bytes, key, input.ConsumeIntegralInRange<size_t>(0, bytes.size() + 1)); });
}

}  // namespace
}  // namespace quadmul::server

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzedDataProvider input(data, size);
  quadmul::server::Fuzz(input);
  return 0;
}
