#include "server/store/panel_reader.h"

#include <gtest/gtest.h>

#include <vector>

#include "proto/panel.h"
#include "server/store/memory_file.h"
#include "server/store/order_file.h"
#include "server/store/panel_writer.h"

namespace quadmul::server {
namespace {

class StoredFiles : public ::testing::Test {
 protected:
  // Rows `first` and `first` + 1 of a diagonal matrix.
  static v1::RowPanel TwoRows(uint32_t first) {
    const std::vector<uint32_t> lengths = {1, 1};
    const std::vector<uint32_t> columns = {first, first + 1};
    const std::vector<double> values = {first + 0.5, first + 1.5};
    v1::RowPanel panel;
    EncodePanel({first, 2, lengths, columns, values}, panel);
    return panel;
  }

  PanelWriter Writer(std::string& bytes, uint64_t synced_bytes = 0) const {
    return {std::make_unique<MemoryFile>(bytes), key_, synced_bytes};
  }

  std::string WholeFile() const {
    std::string bytes;
    PanelWriter writer = Writer(bytes);
    for (const uint32_t first : {4, 0, 2}) writer.Append(TwoRows(first));
    writer.Sync();
    return bytes;
  }

  std::vector<double> ValuesIn(std::string bytes, uint64_t first = 0, uint64_t count = 6) const {
    v1::RowRange rows;
    rows.set_first_row(first);
    rows.set_row_count(count);
    std::vector<double> values;
    PanelReader(std::make_unique<MemoryFile>(bytes), key_).ReadRows(rows, [&](const auto& panel) {
      const PanelView view = DecodePanel(panel, 6, 6);
      values.insert(values.end(), view.values.begin(), view.values.end());
    });
    return values;
  }

  static Code OutcomeOf(const std::function<void()>& action) {
    try {
      action();
      return Code::kOk;
    } catch (const Error& error) {
      return error.code();
    }
  }

  // Demands that `read` takes `intact`, and reports every cut and every flipped bit.
  static void ExpectDamageIsFound(const std::string& intact,
                                  const std::function<void(std::string)>& read) {
    EXPECT_EQ(OutcomeOf([&] { read(intact); }), Code::kOk);
    for (size_t size = 0; size < intact.size(); ++size) {
      EXPECT_EQ(OutcomeOf([&] { read(intact.substr(0, size)); }), Code::kDataLoss) << size;
    }
    for (size_t bit = 0; bit < 8 * intact.size(); ++bit) {
      std::string damaged = intact;
      damaged[bit / 8] ^= static_cast<char>(1 << bit % 8);
      EXPECT_EQ(OutcomeOf([&] { read(damaged); }), Code::kDataLoss) << "bit " << bit;
    }
  }

  MatrixKey key_{"m-0123456789abcdef0123456789abcdef", 6, 6};
};

TEST_F(StoredFiles, RowsComeBackInOrderAndCutToTheRange) {
  EXPECT_EQ(ValuesIn(WholeFile()), (std::vector{0.5, 1.5, 2.5, 3.5, 4.5, 5.5}));
  EXPECT_EQ(ValuesIn(WholeFile(), 1, 4), (std::vector{1.5, 2.5, 3.5, 4.5}));
  EXPECT_EQ(OutcomeOf([&] { ValuesIn(WholeFile(), 1, UINT64_MAX); }), Code::kOutOfRange);
}

TEST_F(StoredFiles, EveryBitOfAPanelFileIsChecked) {
  ExpectDamageIsFound(WholeFile(), [&](std::string bytes) { ValuesIn(std::move(bytes)); });
}

TEST_F(StoredFiles, EveryBitOfAnOrderFileIsChecked) {
  std::string intact;
  OrderWriter writer(std::make_unique<MemoryFile>(intact), key_);
  writer.Append("first ");
  writer.Append("second");
  writer.Finish();
  ExpectDamageIsFound(intact, [&](std::string bytes) {
    std::string order;
    ReadOrderFile(MemoryFile(bytes), key_, [&](const std::string& piece) { order += piece; });
    EXPECT_EQ(order, "first second");
  });
}

TEST_F(StoredFiles, CountsWithCorrectChecksumsAreStillNotTrusted) {
  const std::string intact = WholeFile();
  const size_t footer = intact.size() - sizeof(PanelFooter);
  const size_t entry = footer - sizeof(PanelRecord);
  const auto outcome_with = [&](size_t offset, const auto& record) {
    return OutcomeOf([&] {
      ValuesIn(std::string(intact).replace(offset, sizeof(record), BytesOf(WithCrc(record))));
    });
  };
  std::string copy = intact;
  const auto last = ReadRecord<PanelRecord>(MemoryFile(copy), key_, entry);
  for (const uint64_t huge : {uint64_t{1} << 40, uint64_t{1} << 62, UINT64_MAX}) {
    EXPECT_EQ(outcome_with(footer, PanelFooter{huge}), Code::kDataLoss);
    for (const auto field : {&PanelRecord::offset, &PanelRecord::first_row, &PanelRecord::row_count,
                             &PanelRecord::entries, &PanelRecord::length_bytes}) {
      PanelRecord record = last;
      record.*field = huge;
      EXPECT_EQ(outcome_with(entry, record), Code::kDataLoss);
    }
  }
  FileHeader later = MakeHeader(FileKind::kPanels, key_);
  later.version = 3;
  EXPECT_EQ(outcome_with(0, later), Code::kFailedPrecondition);
}

TEST_F(StoredFiles, AWriterResumesFromItsLastSyncWhateverFollows) {
  std::string bytes;
  PanelWriter writer = Writer(bytes);
  writer.Append(TwoRows(4));
  writer.Sync();
  const std::string whole = WholeFile();
  for (size_t size = writer.size(); size <= whole.size(); ++size) {
    std::string torn = whole.substr(0, size) + "junk";
    PanelWriter resumed = Writer(torn, writer.size());
    EXPECT_TRUE(resumed.Has(TwoRows(4)));
    for (const uint32_t first : {0, 2}) resumed.Append(TwoRows(first));
    resumed.Sync();
    EXPECT_EQ(torn, whole);
  }
}

}  // namespace
}  // namespace quadmul::server
