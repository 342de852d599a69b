#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/base/file.h"

namespace quadmul::client {

// A member of a zip archive in the making. Its bytes wait in a temporary file.
class ZipMember {
 public:
  explicit ZipMember(std::string name) : name_(std::move(name)) {}

  void Append(std::string_view bytes);

  const std::string& name() const { return name_; }
  const File& content() const { return content_; }
  uint64_t size() const { return size_; }
  uint32_t crc() const { return crc_; }

 private:
  std::string name_;
  File content_ = File::Temporary();
  uint64_t size_ = 0;
  uint32_t crc_ = 0;
};

// Writes an uncompressed Zip64 archive from front to back. libzip would need to seek, which a pipe
// cannot.
void WriteZip(const std::vector<const ZipMember*>& members, const File& file);

}  // namespace quadmul::client
