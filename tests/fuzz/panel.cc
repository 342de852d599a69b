// Feeds the panel decoder messages as they come off the wire, mostly with a correct checksum.
#include <fuzzer/FuzzedDataProvider.h>

#include "common/error.h"
#include "tests/fuzz/checks.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace quadmul;  // NOLINT(google-build-using-namespace)
  FuzzedDataProvider input(data, size);
  const auto rows = input.ConsumeIntegralInRange<uint64_t>(0, kMaxDimension);
  const auto columns = input.ConsumeIntegralInRange<uint64_t>(0, kMaxDimension);
  const auto skipped = input.ConsumeIntegral<uint8_t>();
  const auto taken = input.ConsumeIntegral<uint8_t>();
  const auto mode = input.ConsumeIntegral<uint8_t>();
  const auto type = input.ConsumeBool() ? v1::VALUE_TYPE_COMPLEX128 : v1::VALUE_TYPE_FLOAT64;
  v1::RowPanel panel;
  if (mode % 2 == 0) {
    if (!panel.ParseFromString(input.ConsumeRemainingBytesAsString())) return 0;
  } else {
    // Parts whose sizes fit together, which parsing rarely yields.
    panel.set_first_row(input.ConsumeIntegral<uint8_t>());
    panel.set_row_count(input.ConsumeIntegralInRange(0, 8));
    size_t entries = 0;
    for (uint64_t row = 0; row < panel.row_count(); ++row) {
      const auto length = input.ConsumeIntegralInRange<uint32_t>(0, 40);
      panel.mutable_row_lengths()->append(reinterpret_cast<const char*>(&length), sizeof(length));
      entries += length;
    }
    panel.set_columns(input.ConsumeBytesAsString(4 * entries));
    panel.set_values(input.ConsumeBytesAsString(8 * WidthOf(type) * entries));
  }
  if (mode < 250) panel.set_crc32(PanelChecksum(panel));

  PanelView view;
  try {
    view = DecodePanel(panel, rows, columns, type);
  } catch (const Error& error) {
    server::Expect(error.code() == Code::kInvalidArgument || error.code() == Code::kDataLoss);
    return 0;
  }
  server::ExpectWellFormed(view, rows, columns, type);
  const uint64_t first = view.first_row + skipped;
  if (const PanelView slice = SlicePanel(view, first, first + taken); slice.row_count != 0) {
    v1::RowPanel part;
    EncodePanel(slice, part);
    server::ExpectWellFormed(DecodePanel(part, rows, columns, type), rows, columns, type);
  }
  return 0;
}
