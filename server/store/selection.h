// Reads only some rows and columns of a stored matrix.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "server/store/panel_reader.h"

namespace quadmul::server {

class IndexRuns {
 public:
  // All indices.
  IndexRuns() : bounds_{0, UINT64_MAX} {}
  // `bounds` are those of a v1::IndexSet, of indices below `size`. Throws kInvalidArgument or
  // kOutOfRange, and names `field`, if they are not as the API demands.
  IndexRuns(std::span<const uint64_t> bounds, uint64_t size, const std::string& field);

  struct Run {
    uint64_t first;
    uint64_t end;
  };
  // The first run that ends after `index`. Past the last one, an empty run at the largest number.
  Run RunFrom(uint64_t index) const;

 private:
  std::vector<uint64_t> bounds_;
};

// Passes on panels that cover `range`, with only the entries that are in `rows` and `columns`. A
// stored panel that has none of `rows` is not read.
void ReadSelection(const PanelReader& reader, const v1::RowRange& range, const IndexRuns& rows,
                   const IndexRuns& columns, const PanelSink& sink);

}  // namespace quadmul::server
