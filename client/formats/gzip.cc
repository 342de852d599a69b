#include "client/formats/gzip.h"

#include <isa-l/igzip_lib.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "client/base/stop.h"

namespace quadmul::client {
namespace {

class Inflater {
 public:
  explicit Inflater(Input packed) : packed_(std::move(packed)) {
    constexpr int kGzipOnly = 16 + MAX_WBITS;
    if (inflateInit2(&stream_, kGzipOnly) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  size_t Read(std::span<char> buffer) {
    const uInt room = std::min<size_t>(buffer.size(), 1 << 30);
    stream_.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      if (stream_.avail_in == 0 && !Refill()) {
        if (in_member_) throw packed_.Fault("the gzip data end too early; the file is cut off");
        break;
      }
      Step();
    }
    return room - stream_.avail_out;
  }

 private:
  bool Refill() {
    stream_.next_in = reinterpret_cast<Bytef*>(buffer_);
    stream_.avail_in = packed_.Read(buffer_);
    return stream_.avail_in > 0;
  }

  void Step() {
    if (!in_member_ && *stream_.next_in == 0) {  // Archivers pad with zeros.
      ++stream_.next_in;
      --stream_.avail_in;
      return;
    }
    const int status = inflate(&stream_, Z_NO_FLUSH);
    in_member_ = status != Z_STREAM_END;
    if (status == Z_STREAM_END) {
      inflateReset(&stream_);
    } else if (status != Z_OK) {
      throw packed_.Fault(std::string("the gzip data are damaged: ") +
                          (stream_.msg != nullptr ? stream_.msg : zError(status)));
    }
  }

  Input packed_;
  z_stream stream_{};
  bool in_member_ = false;
  char buffer_[1 << 16];
};

}  // namespace

bool IsGzip(Input& input) { return input.Peek(2) == "\x1f\x8b"; }

Input Gunzip(Input packed, std::stop_token stop) {
  std::string name = packed.name();
  auto inflater = std::make_shared<Inflater>(std::move(packed));
  return {std::move(name), [inflater, stop = std::move(stop)](std::span<char> buffer) {
            // A thousand times as much may come out as is read from the file.
            ThrowIfStopped(stop);
            return inflater->Read(buffer);
          }};
}

// ISA-L packs several times faster than zlib's fastest level.
std::string GzipMember(std::string_view bytes) {
  std::vector<uint8_t> tables(ISAL_DEF_LVL1_DEFAULT);
  std::string member(bytes.size() + bytes.size() / 64 + 1024, '\0');
  const auto stream = std::make_unique<isal_zstream>();
  isal_deflate_stateless_init(stream.get());
  stream->level = 1;
  stream->level_buf = tables.data();
  stream->level_buf_size = tables.size();
  stream->gzip_flag = IGZIP_GZIP;
  stream->end_of_stream = 1;
  stream->next_in = reinterpret_cast<uint8_t*>(const_cast<char*>(bytes.data()));
  stream->avail_in = bytes.size();
  stream->next_out = reinterpret_cast<uint8_t*>(member.data());
  stream->avail_out = member.size();
  if (isal_deflate_stateless(stream.get()) != COMP_OK) {
    throw Error(Code::kInternal, "gzip compression failed");
  }
  member.resize(stream->total_out);
  return member;
}

}  // namespace quadmul::client
