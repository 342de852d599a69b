#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>

#include "client/base/ordered_work.h"
#include "client/rows/sorted_entries.h"
#include "common/error.h"

namespace quadmul::client {

struct ReadOptions {
  std::stop_token stop;
  // Is told the share of the file that has been read, if its size is known.
  std::function<void(double)> progress;
  // Is told what may be wrong with a file that is read all the same, as "NAME: cause".
  std::function<void(const std::string&)> warn;
  size_t threads = FileThreads();
  // The text that a thread parses at a time.
  size_t chunk_bytes = size_t{2} << 20;
  size_t memory_bytes = kDefaultSortBytes;
};

// Bytes that are read once, from a file or through a decoder.
class Input {
 public:
  // Fills some of a buffer and returns how much; zero means the end.
  using Source = std::function<size_t(std::span<char>)>;

  Input(std::string name, Source source) : name_(std::move(name)), source_(std::move(source)) {}

  const std::string& name() const { return name_; }

  // The next `count` bytes, or all that are left, without consuming them.
  std::string_view Peek(size_t count);
  // Fills the buffer unless the input ends first. Returns the number of bytes.
  size_t Read(std::span<char> buffer);
  // The next `count` bytes, or all that are left.
  std::string Take(size_t count);

  // "NAME: cause", as kInvalidArgument.
  Error Fault(const std::string& cause) const;

 private:
  size_t ReadSource(std::span<char> buffer);

  std::string name_;
  Source source_;
  std::string peeked_;
  bool ended_ = false;
};

}  // namespace quadmul::client
