#include "proto/panel.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <limits>
#include <vector>

#include "common/error.h"

namespace quadmul {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

v1::RowPanel PanelOf(uint64_t first_row, const std::vector<uint32_t>& lengths,
                     const std::vector<uint32_t>& columns, const std::vector<double>& values) {
  v1::RowPanel panel;
  EncodePanel({first_row, lengths.size(), lengths, columns, values}, panel);
  return panel;
}

// Rows 2 to 4 of a 6 × 5 matrix.
v1::RowPanel SamplePanel() { return PanelOf(2, {2, 0, 1}, {0, 4, 3}, {1.5, -2, 1e-300}); }

template <typename T>
std::vector<T> CopyOf(std::span<const T> numbers) {
  return {numbers.begin(), numbers.end()};
}

// The decoder's objection to a panel of the 6 × 5 matrix that has a correct checksum.
std::string Objection(v1::RowPanel panel) {
  panel.set_crc32(PanelChecksum(panel));
  try {
    DecodePanel(panel, 6, 5);
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), Code::kInvalidArgument);
    return error.what();
  }
  return "none";
}

TEST(Panel, ChecksumIsZlibs) {
  EXPECT_EQ(Crc32(0, "123456789", 9), 0xcbf43926);
  EXPECT_EQ(Crc32(Crc32(0, "1234", 4), "56789", 5), 0xcbf43926);
}

// The example in docs/api.md.
TEST(Panel, HasTheDocumentedBytes) {
  const v1::RowPanel panel = PanelOf(0, {2, 1}, {0, 2, 1}, {1, 2, 3});
  EXPECT_EQ(panel.row_lengths(), std::string("\2\0\0\0\1\0\0\0", 8));
  EXPECT_EQ(panel.values().substr(0, 8), std::string("\0\0\0\0\0\0\xf0\x3f", 8));
  EXPECT_EQ(panel.crc32(), 0xed0b419d);
}

TEST(Panel, DecodesWhatWasEncoded) {
  const v1::RowPanel panel = SamplePanel();
  const PanelView view = DecodePanel(panel, 6, 5);
  EXPECT_EQ(view.first_row, 2);
  EXPECT_THAT(CopyOf(view.row_lengths), ElementsAre(2, 0, 1));
  EXPECT_THAT(CopyOf(view.columns), ElementsAre(0, 4, 3));
  EXPECT_THAT(CopyOf(view.values), ElementsAre(1.5, -2, 1e-300));
}

TEST(Panel, ComplexValuesGoInPairs) {
  const v1::RowPanel panel = PanelOf(2, {2, 0, 1}, {0, 4, 3}, {1, 2, 3, 4, 5, 6});
  const PanelView view = DecodePanel(panel, 6, 5, v1::VALUE_TYPE_COMPLEX128);
  EXPECT_EQ(view.width(), 2);
  EXPECT_THAT(CopyOf(SlicePanel(view, 0, 3).values), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(CopyOf(SlicePanel(view, 3, 5).values), ElementsAre(5, 6));
  EXPECT_THAT(Objection(panel), HasSubstr("48 bytes of values for 3 entries"));
}

TEST(Panel, BothPartsOfComplexValuesAreChecked) {
  const auto refuses = [](const v1::RowPanel& panel, const char* cause) {
    EXPECT_THAT([&] { DecodePanel(panel, 6, 5, v1::VALUE_TYPE_COMPLEX128); },
                ::testing::ThrowsMessage<Error>(HasSubstr(cause)));
  };
  refuses(SamplePanel(), "24 bytes of values for 3 complex entries");
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  refuses(PanelOf(2, {1, 2}, {0, 1, 4}, {1, 2, 3, 4, 5, kInfinity}),
          "row 3 has the value inf in column 4");
}

TEST(Panel, EmptyRowsTakeNoBytes) {
  const v1::RowPanel panel = PanelOf(0, {0, 0, 0}, {}, {});
  EXPECT_EQ(PanelBytes(panel), 0);
  EXPECT_EQ(SlicePanel(DecodePanel(panel, 3, 0), 1, 9).row_count, 2);
}

TEST(Panel, SlicesKeepTheRowsInBoth) {
  const v1::RowPanel panel = SamplePanel();
  const PanelView tail = SlicePanel(ViewPanel(panel), 3, 100);
  EXPECT_EQ(tail.first_row, 3);
  EXPECT_THAT(CopyOf(tail.row_lengths), ElementsAre(0, 1));
  EXPECT_THAT(CopyOf(tail.values), ElementsAre(1e-300));
  EXPECT_THAT(CopyOf(SlicePanel(ViewPanel(panel), 0, 3).columns), ElementsAre(0, 4));
  EXPECT_EQ(SlicePanel(ViewPanel(panel), 0, 2).row_count, 0);
  EXPECT_EQ(SlicePanel(ViewPanel(panel), 5, 6).row_count, 0);
}

TEST(Panel, NoFlippedBitGoesUnnoticed) {
  const std::string wire = SamplePanel().SerializeAsString();
  for (size_t bit = 0; bit < 8 * wire.size(); ++bit) {
    std::string damaged = wire;
    damaged[bit / 8] ^= static_cast<char>(1 << bit % 8);
    v1::RowPanel panel;
    // An index type that has become unspecified means the same.
    if (!panel.ParseFromString(damaged) || panel.index_type() == 0) continue;
    EXPECT_THROW(DecodePanel(panel, 6, 5), Error) << "bit " << bit;
  }
}

TEST(Panel, RefusesBadEntriesAndNamesTheRow) {
  using Limits = std::numeric_limits<double>;
  EXPECT_THAT(Objection(PanelOf(1, {0, 1}, {5}, {1})), HasSubstr("row 2 has column 5"));
  EXPECT_THAT(Objection(PanelOf(0, {2}, {3, 3}, {1, 1})), HasSubstr("3 after column 3"));
  EXPECT_THAT(Objection(PanelOf(0, {2}, {9, 1}, {1, 1})), HasSubstr("column 9"));
  for (const double value : {Limits::infinity(), -Limits::infinity(), Limits::quiet_NaN()}) {
    EXPECT_THAT(Objection(PanelOf(0, {1}, {2}, {value})), HasSubstr("in column 2"));
  }
  EXPECT_EQ(Objection(PanelOf(0, {3}, {0, 1, 2}, {Limits::lowest(), Limits::denorm_min(), -0.0})),
            "none");
}

TEST(Panel, RefusesSizesThatDisagreeOrOverflow) {
  const auto changed = [](const auto& change) {
    v1::RowPanel panel = SamplePanel();
    change(panel);
    return Objection(panel);
  };
  EXPECT_THAT(changed([](auto& p) { p.set_row_count(0); }), HasSubstr("no rows"));
  EXPECT_THAT(changed([](auto& p) { p.set_first_row(4); }), HasSubstr("outside"));
  EXPECT_THAT(changed([](auto& p) { p.set_first_row(UINT64_MAX); }), HasSubstr("outside"));
  EXPECT_THAT(changed([](auto& p) { p.set_row_count(UINT64_MAX); }), HasSubstr("outside"));
  EXPECT_THAT(changed([](auto& p) { p.set_row_count(2); }), HasSubstr("row lengths"));
  EXPECT_THAT(changed([](auto& p) { p.clear_row_lengths(); }), HasSubstr("for 0 entries"));
  EXPECT_THAT(changed([](auto& p) { p.mutable_values()->pop_back(); }), HasSubstr("23 bytes"));
  EXPECT_THAT(changed([](auto& p) { *p.mutable_columns() += 'x'; }), HasSubstr("13 bytes"));
  EXPECT_THAT(changed([](auto& p) { p.set_index_type(v1::IndexType(7)); }), HasSubstr("type 7"));
  EXPECT_THAT(changed([](auto& p) { p.mutable_values()->resize(kMaxPanelBytes); }),
              HasSubstr("the limit is 64.0 MiB"));
  // These lengths add up to 1 in 32 bits.
  EXPECT_THAT(Objection(PanelOf(0, {UINT32_MAX, 2}, {0}, {1})), HasSubstr("4294967297 entries"));
}

}  // namespace
}  // namespace quadmul
