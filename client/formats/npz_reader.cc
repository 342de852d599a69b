#include "client/formats/npz_reader.h"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "client/formats/npy.h"
#include "client/formats/npy_array.h"
#include "client/formats/zip_reader.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

// A scalar of bytes or of UTF-32 characters.
std::string ReadSparseFormat(Input input) {
  const NpyHeader header = ReadNpyHeader(input);
  if (header.kind != 'S' && header.kind != 'U') throw input.Fault("expected text such as 'csr'");
  std::string format = input.Take(64);
  std::erase(format, '\0');
  return format;
}

void RequireShape(const NpyArray& array, const std::vector<uint64_t>& shape) {
  if (array.header().shape == shape) return;
  throw array.Fault(Cat("the shape is ", NpyShapeText(array.header().shape), ", but should be ",
                        NpyShapeText(shape)));
}

Shape ReadSparseShape(NpyArray array) {
  RequireShape(array, {2});
  const Shape shape{array.NextIndex(kLargestSize + 1), array.NextIndex(kLargestSize + 1)};
  array.Finish();
  return shape;
}

class SparseArchive {
 public:
  SparseArchive(const ZipReader& zip, size_t memory_bytes)
      : zip_(zip),
        shape_(ReadSparseShape(Open("shape"))),
        data_(Open("data")),
        matrix_(zip.name(), {shape_.rows, shape_.columns, data_.is_complex()}, memory_bytes) {}

  SortedEntries Read(const std::string& format) && {
    if (format == "csr" || format == "csc") {
      ReadCompressed(format == "csr");
    } else if (format == "coo") {
      ReadCoordinates();
    } else if (format == "bsr") {
      ReadBlocks();
    } else if (format == "dia") {
      ReadDiagonals();
    } else {
      throw Error(Code::kInvalidArgument,
                  Cat(zip_.name(), ": the sparse format is ", Quoted(format),
                      "; expected csr, csc, coo, bsr or dia"));
    }
    data_.Finish();
    matrix_.Flush();
    return std::move(matrix_);
  }

 private:
  NpyArray Open(const std::string& name) const { return NpyArray(zip_.Open(name + ".npy")); }

  const std::vector<uint64_t>& DataShape(size_t dimensions) const {
    const std::vector<uint64_t>& shape = data_.header().shape;
    if (shape.size() == dimensions) return shape;
    throw data_.Fault(Cat("the shape is ", NpyShapeText(shape), ", but should have ", dimensions,
                          dimensions == 1 ? " dimension" : " dimensions"));
  }

  // Calls visit(major, minor) for each of the `count` elements of indices.npy.
  template <typename Visit>
  void ForEachIndex(uint64_t majors, uint64_t minors, uint64_t count, Visit visit) const {
    NpyArray starts = Open("indptr");
    NpyArray indices = Open("indices");
    RequireShape(starts, {majors + 1});
    RequireShape(indices, {count});
    uint64_t next = starts.NextIndex(1);
    for (uint64_t major = 0; major < majors; ++major) {
      const uint64_t end = starts.NextIndex(count + 1);
      if (end < next) throw starts.Fault(Cat("element ", major + 1, " is below the one before it"));
      for (; next < end; ++next) visit(major, indices.NextIndex(minors));
    }
    if (next != count) throw starts.Fault(Cat("it ends at ", next, " of ", count, " entries"));
    starts.Finish();
    indices.Finish();
  }

  void ReadCompressed(bool by_rows) {
    ForEachIndex(by_rows ? shape_.rows : shape_.columns, by_rows ? shape_.columns : shape_.rows,
                 DataShape(1)[0], [&](uint64_t major, uint64_t minor) {
                   matrix_.Add(by_rows ? major : minor, by_rows ? minor : major, data_.NextValue());
                 });
  }

  void ReadCoordinates() {
    const uint64_t count = DataShape(1)[0];
    // As in SciPy, one array with both kinds of index goes before two.
    const bool joined = zip_.Has("coords.npy");
    NpyArray rows = Open(joined ? "coords" : "row");
    NpyArray columns = Open(joined ? "coords" : "col");
    for (const NpyArray* indices : {&rows, &columns}) {
      RequireShape(*indices, joined ? std::vector<uint64_t>{2, count} : std::vector{count});
    }
    const bool in_turns = joined && rows.header().fortran_order;
    for (uint64_t i = 0; joined && !in_turns && i < count; ++i) columns.Skip();
    for (uint64_t i = 0; i < count; ++i) {
      const uint64_t row = rows.NextIndex(shape_.rows);
      const uint64_t column = (in_turns ? rows : columns).NextIndex(shape_.columns);
      matrix_.Add(row, column, data_.NextValue());
    }
    rows.Finish();
    columns.Finish();
  }

  void ReadBlocks() {
    const uint64_t count = DataShape(3)[0];
    const uint64_t height = DataShape(3)[1];
    const uint64_t width = DataShape(3)[2];
    if (height == 0 || width == 0 || shape_.rows % height != 0 || shape_.columns % width != 0) {
      throw data_.Fault(Cat("blocks of ", height, " × ", width, " do not tile the ", shape_.rows,
                            " × ", shape_.columns, " matrix"));
    }
    const auto for_each_block = [&](auto visit) {
      ForEachIndex(shape_.rows / height, shape_.columns / width, count, visit);
    };
    if (!data_.header().fortran_order || count == 0) {
      return for_each_block([&](uint64_t row, uint64_t column) {
        for (uint64_t i = 0; i < height * width; ++i) {
          AddDense(row * height + i / width, column * width + i % width);
        }
      });
    }
    // In Fortran order, one element of every block comes before the next element of any.
    for (uint64_t i = 0; i < height * width; ++i) {
      for_each_block([&](uint64_t row, uint64_t column) {
        AddDense(row * height + i % height, column * width + i / height);
      });
    }
  }

  void ReadDiagonals() {
    const uint64_t count = DataShape(2)[0];
    const uint64_t length = DataShape(2)[1];
    NpyArray stored_offsets = Open("offsets");
    RequireShape(stored_offsets, {count});
    if (stored_offsets.header().kind != 'i') throw stored_offsets.Fault("expected integers");
    std::vector<double> offsets;
    while (offsets.size() < count) offsets.push_back(stored_offsets.NextReal());
    stored_offsets.Finish();
    const bool fortran_order = data_.header().fortran_order;
    for (uint64_t i = 0; i < count * length; ++i) {
      const uint64_t column = fortran_order ? i / count : i % length;
      const double row = column - offsets[fortran_order ? i % count : i / length];
      if (row >= 0 && row < shape_.rows && column < shape_.columns) {
        AddDense(static_cast<uint64_t>(row), column);
      } else {
        data_.Skip();  // Padding beyond the matrix's edge.
      }
    }
  }

  void AddDense(uint64_t row, uint64_t column) {
    const Value value = data_.NextValue();
    if (IsStored(value, data_.is_complex())) matrix_.Add(row, column, value);
  }

  const ZipReader& zip_;
  Shape shape_;
  NpyArray data_;
  SortedEntries matrix_;
};

// For numpy.savez of a compressed matrix's arrays, which does not say what indptr runs over.
std::string InferSparseFormat(const ZipReader& zip, const ReadOptions& options) {
  const Shape shape = ReadSparseShape(NpyArray(zip.Open("shape.npy")));
  if (shape.rows != shape.columns) {
    const NpyArray starts(zip.Open("indptr.npy"));
    return starts.header().shape == std::vector{shape.columns + 1} ? "csc" : "csr";
  }
  if (options.warn) {
    options.warn(zip.name() +
                 ": it is read as CSR, which gives the transpose if it is CSC; to be sure, save it "
                 "with format='csr' or format='csc'");
  }
  return "csr";
}

}  // namespace

bool IsNpz(Input& input) { return input.Peek(4) == "PK\3\4" || input.Peek(4) == "PK\5\6"; }

SortedEntries ReadNpz(const File& file, const std::string& name, const ReadOptions& options) {
  const ZipReader zip(file, name, options.stop);
  if (zip.Has("format.npy")) {
    const std::string format = ReadSparseFormat(zip.Open("format.npy"));
    return SparseArchive(zip, options.memory_bytes).Read(format);
  }
  if (zip.Has("data.npy") && zip.Has("indices.npy") && zip.Has("indptr.npy") &&
      zip.Has("shape.npy")) {
    return SparseArchive(zip, options.memory_bytes).Read(InferSparseFormat(zip, options));
  }
  const std::vector<std::string> members = zip.Members();
  if (members.size() == 1 && members[0].ends_with(".npy")) {
    return ReadNpy(zip.Open(members[0]), options);
  }
  std::string list;
  for (const std::string& member : members) list += (list.empty() ? "" : ", ") + member;
  throw Error(Code::kInvalidArgument,
              Cat(name, ": the zip archive holds ", members.empty() ? "nothing" : Quoted(list),
                  "; expected a matrix from scipy.sparse.save_npz, the arrays data, indices, "
                  "indptr and shape, or exactly one NumPy array"));
}

}  // namespace quadmul::client
