#include "server/rpc/inflation_gauge.h"

#define ZLIB_CONST
#include <zlib.h>

#include <new>

namespace quadmul::server {

InflationGauge::InflationGauge() : stream_(new z_stream{}) {
  constexpr int kEitherFormat = MAX_WBITS + 32;
  if (inflateInit2(stream_.get(), kEitherFormat) != Z_OK) throw std::bad_alloc();
}

void InflationGauge::End::operator()(z_stream* stream) const {
  const std::unique_ptr<z_stream> owned(stream);
  inflateEnd(stream);
}

uint64_t InflationGauge::Take(std::string_view bytes, uint64_t most) {
  stream_->next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream_->avail_in = bytes.size();
  Bytef unpacked[16 << 10];
  uint64_t count = 0;
  int status = Z_OK;
  do {
    stream_->next_out = unpacked;
    stream_->avail_out = sizeof(unpacked);
    status = inflate(stream_.get(), Z_NO_FLUSH);
    count += sizeof(unpacked) - stream_->avail_out;
  } while (status == Z_OK && stream_->avail_out == 0 && count <= most);
  return count;
}

}  // namespace quadmul::server
