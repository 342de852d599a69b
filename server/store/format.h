// The bytes of stored files, which docs/storage.md describes. Numbers are little-endian.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "proto/panel.h"
#include "server/base/env.h"

namespace quadmul::server {

// The matrix that a file belongs to.
struct MatrixKey {
  std::string id;
  uint64_t rows = 0;
  uint64_t columns = 0;
  v1::ValueType value_type = v1::VALUE_TYPE_FLOAT64;

  uint64_t value_bytes() const { return WidthOf(value_type) * sizeof(double); }
  // A column and its value.
  uint64_t entry_bytes() const { return sizeof(uint32_t) + value_bytes(); }
};

enum class FileKind : uint32_t { kPanels = 1, kOrder = 2 };

// Starts every file.
struct FileHeader {
  char magic[8];
  uint32_t version;
  FileKind kind;
  uint64_t rows;
  uint64_t columns;
  char id[40];
  uint32_t value_type;
  uint32_t crc;
};

// Precedes a panel's row lengths, columns and values, and is repeated in the index.
struct PanelRecord {
  uint64_t offset;
  uint64_t first_row;
  uint64_t row_count;
  uint64_t entries;
  uint64_t length_bytes;
  uint32_t panel_crc;
  uint32_t crc;

  uint64_t end_row() const { return first_row + row_count; }
  uint64_t columns_offset() const { return offset + sizeof(PanelRecord) + length_bytes; }
  uint64_t end_offset(const MatrixKey& key) const {
    return columns_offset() + key.entry_bytes() * entries;
  }
  bool operator==(const PanelRecord&) const = default;
};

// Ends a finished panel file, after the index.
struct PanelFooter {
  uint64_t panels;
  uint32_t reserved;
  uint32_t crc;
};

// Precedes each piece of an order file. An empty piece ends the file.
struct PieceRecord {
  uint64_t offset;
  uint64_t size;
  uint32_t data_crc;
  uint32_t crc;
};

static_assert(sizeof(FileHeader) == 80 && sizeof(PanelRecord) == 48);
static_assert(sizeof(PanelFooter) == 16 && sizeof(PieceRecord) == 24);

template <typename T>
std::string_view BytesOf(const T& record) {
  static_assert(std::has_unique_object_representations_v<T>, "padding would be stored");
  return {reinterpret_cast<const char*>(&record), sizeof(T)};
}

// The CRC-32 of all but the last four bytes, which is what each record's `crc` holds.
uint32_t RecordCrc(std::string_view record);

template <typename T>
T WithCrc(T record) {
  record.crc = RecordCrc(BytesOf(record));
  return record;
}

// Throws kDataLoss.
[[noreturn]] void ThrowDamaged(const MatrixKey& key, const std::string& cause);

// Reads the record at `offset`, and checks its CRC.
template <typename T>
T ReadRecord(const File& file, const MatrixKey& key, uint64_t offset) {
  T record{};
  file.Read(offset, {reinterpret_cast<char*>(&record), sizeof(T)});
  if (record.crc != RecordCrc(BytesOf(record))) {
    ThrowDamaged(key, "the record at byte " + std::to_string(offset) + " fails its checksum");
  }
  return record;
}

FileHeader MakeHeader(FileKind kind, const MatrixKey& key);

// Throws unless the file starts with MakeHeader(kind, key).
void CheckHeader(const File& file, FileKind kind, const MatrixKey& key);

// Throws unless `record` describes a possible panel of the matrix, which ends by `end_offset`.
void CheckPanelRecord(const PanelRecord& record, const MatrixKey& key, uint64_t end_offset);

}  // namespace quadmul::server
