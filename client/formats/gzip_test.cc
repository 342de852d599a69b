#include "client/formats/gzip.h"

#include <gtest/gtest.h>

namespace quadmul::client {
namespace {

TEST(Gunzip, StopsWithoutReadingMoreOfTheFile) {
  std::string packed = GzipMember(std::string(1 << 20, '\n'));
  const auto source = [&](std::span<char> buffer) {
    const size_t count = packed.copy(buffer.data(), buffer.size());
    packed.erase(0, count);
    return count;
  };
  std::stop_source stop;
  Input lines = Gunzip({"blank.gz", source}, stop.get_token());
  EXPECT_EQ(lines.Take(3), "\n\n\n");
  ASSERT_TRUE(packed.empty());
  stop.request_stop();
  EXPECT_THROW(lines.Take(3), Error);
}

}  // namespace
}  // namespace quadmul::client
