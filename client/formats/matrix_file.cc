#include "client/formats/matrix_file.h"

#include <string_view>
#include <utility>

#include "client/formats/gzip.h"
#include "client/formats/market_reader.h"
#include "client/formats/market_writer.h"
#include "client/formats/npy.h"
#include "client/formats/npy_header.h"
#include "client/formats/npz_reader.h"
#include "client/formats/npz_writer.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

struct ForeignFormat {
  size_t offset;
  std::string_view signature;
  const char* advice;
};

constexpr ForeignFormat kForeignFormats[] = {
    {0, "BZh", "compressed with bzip2; unpack it, or pipe it in with bzcat and '-'"},
    {0, "\xfd\x37zXZ", "compressed with xz; unpack it, or pipe it in with xzcat and '-'"},
    {0, "\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it in with zstdcat and '-'"},
    {0, "\x1f\x8b", "gzipped twice; unpack it once"},
    {257, "ustar", "a tar archive; unpack it and name the matrix inside"},
    {0, "\x89HDF", "in HDF5; convert it to Matrix Market, .npz or .npy"},
    {0, "MATLAB ", "a MATLAB file; convert it to Matrix Market, .npz or .npy"},
    {0, "version https://git-lfs", "a Git LFS pointer; fetch its content with 'git lfs pull'"},
};

void RefuseForeignFormats(Input& input) {
  for (const auto& [offset, signature, advice] : kForeignFormats) {
    const std::string_view start = input.Peek(offset + signature.size());
    if (start.size() > offset && start.substr(offset) == signature && start[0] != '%') {
      throw input.Fault(std::string("the file is ") + advice);
    }
  }
}

Input InputOf(const File& file, const ReadOptions& options) {
  return {file.name(), [&, size = file.Size(), done = uint64_t{0}](std::span<char> buffer) mutable {
            const size_t count = file.ReadSome(buffer, options.stop);
            done += count;
            if (options.progress && size > 0) options.progress(static_cast<double>(done) / *size);
            return count;
          }};
}

// A zip archive's table is at its end, so one that arrives as a stream has to be stored first.
File Spool(Input& input) {
  File copy = File::Temporary();
  constexpr size_t kStep = 1 << 16;
  for (auto bytes = input.Take(kStep); !bytes.empty(); bytes = input.Take(kStep)) copy.Write(bytes);
  return copy;
}

}  // namespace

SortedEntries ReadMatrix(const File& file, const ReadOptions& options) {
  Input input = InputOf(file, options);
  if (IsNpz(input) && file.Size()) return ReadNpz(file, file.name(), options);
  if (IsGzip(input)) input = Gunzip(std::move(input), options.stop);
  if (IsNpz(input)) return ReadNpz(Spool(input), file.name(), options);
  if (IsNpy(input)) return ReadNpy(std::move(input), options);
  RefuseForeignFormats(input);
  return ReadMarket(std::move(input), options);
}

Format ChooseFormat(const std::string& name, const std::string& path) {
  const std::string ending = name.empty() ? Lowercase(path) : "." + name;
  if (ending.ends_with(".npz")) return Format::kNpz;
  if (ending.ends_with(".npy")) return Format::kNpy;
  if (ending.ends_with(".npy.gz") || ending.ends_with(".npz.gz")) {
    throw Error(Code::kInvalidArgument, path + ": only Matrix Market is written with gzip");
  }
  if (ending.ends_with(".gz")) return Format::kMarketGzip;
  if (name.empty() || name == "mtx") return Format::kMarket;
  throw Error(Code::kInvalidArgument,
              "the format must be mtx, mtx.gz, npz or npy, not " + Quoted(name));
}

void WriteMatrix(Format format, Shape shape, uint64_t entries, const PanelStream& panels,
                 const File& file) {
  const PanelStream counted = [&](const PanelSink& sink) {
    uint64_t count = 0;
    panels([&](const Panel& panel) {
      count += panel.columns.size();
      sink(panel);
    });
    if (count == entries) return;
    throw Error(Code::kDataLoss, Cat("received ", count, " entries of a matrix with ", entries));
  };
  switch (format) {
    case Format::kMarket:
    case Format::kMarketGzip:
      return WriteMarket(shape, entries, counted, format == Format::kMarketGzip, file);
    case Format::kNpz:
      return WriteNpz(shape, entries, counted, file);
    case Format::kNpy:
      return WriteNpy(shape, counted, file);
  }
}

}  // namespace quadmul::client
