#include "client/formats/zip_writer.h"

#include <isa-l/crc.h>

#include <algorithm>

namespace quadmul::client {
namespace {

constexpr uint16_t kZip64Version = 45;
constexpr uint16_t kZip64Tag = 1;
// In a 32-bit field, says that the number is in the Zip64 fields.
constexpr uint32_t kInZip64 = UINT32_MAX;

// The little-endian bytes of integers, each in its own width.
template <typename... Fields>
std::string Packed(Fields... fields) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&fields), sizeof(fields)), ...);
  return bytes;
}

// The fields that a member's own header and its entry in the directory share.
std::string Description(const ZipMember& member, uint16_t extra_bytes) {
  constexpr uint16_t kNoFlags = 0;
  constexpr uint16_t kStored = 0;
  constexpr uint32_t kStartOf1980 = 0x00210000;  // So that equal matrices give equal files.
  return Packed(kZip64Version, kNoFlags, kStored, kStartOf1980, member.crc(), kInZip64, kInZip64,
                static_cast<uint16_t>(member.name().size()), extra_bytes);
}

std::string MemberHeader(const ZipMember& member) {
  const std::string extra = Packed(kZip64Tag, uint16_t{16}, member.size(), member.size());
  return "PK\3\4" + Description(member, extra.size()) + member.name() + extra;
}

std::string DirectoryEntry(const ZipMember& member, uint64_t offset) {
  const std::string extra = Packed(kZip64Tag, uint16_t{24}, member.size(), member.size(), offset);
  const std::string no_comment_disk_or_attributes(10, '\0');
  return "PK\1\2" + Packed(kZip64Version) + Description(member, extra.size()) +
         no_comment_disk_or_attributes + Packed(kInZip64) + member.name() + extra;
}

std::string DirectoryEnd(uint64_t members, uint64_t offset, uint64_t size) {
  constexpr uint32_t kDisk = 0;
  constexpr uint32_t kDisks = 1;
  const std::string record =
      Packed(kZip64Version, kZip64Version, kDisk, kDisk, members, members, size, offset);
  const auto short_count = static_cast<uint16_t>(members);
  return "PK\6\6" + Packed(uint64_t{record.size()}) + record +  //
         "PK\6\7" + Packed(kDisk, offset + size, kDisks) +      //
         "PK\5\6" + Packed(kDisk, short_count, short_count, kInZip64, kInZip64, uint16_t{0});
}

}  // namespace

void ZipMember::Append(std::string_view bytes) {
  content_.Write(bytes);
  size_ += bytes.size();
  crc_ = crc32_gzip_refl(crc_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

void WriteZip(const std::vector<const ZipMember*>& members, const File& file) {
  std::string directory;
  std::string buffer;
  uint64_t offset = 0;
  for (const ZipMember* member : members) {
    const std::string header = MemberHeader(*member);
    file.Write(header);
    for (uint64_t done = 0; done < member->size(); done += buffer.size()) {
      buffer.resize(std::min<uint64_t>(member->size() - done, 1 << 20));
      member->content().ReadAt(done, buffer);
      file.Write(buffer);
    }
    directory += DirectoryEntry(*member, offset);
    offset += header.size() + member->size();
  }
  file.Write(directory + DirectoryEnd(members.size(), offset, directory.size()));
}

}  // namespace quadmul::client
