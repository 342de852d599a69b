// The file that keeps a matrix's locality order, whose bytes mean nothing to the server.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "server/base/env.h"
#include "server/store/format.h"

namespace quadmul::server {

class OrderWriter {
 public:
  OrderWriter(std::unique_ptr<File> file, const MatrixKey& key);

  void Append(std::string_view data);
  // Ends the file, makes it durable and returns its size.
  uint64_t Finish();

 private:
  void AppendPiece(std::string_view data);

  const std::unique_ptr<File> file_;
  uint64_t size_ = sizeof(FileHeader);
};

// Passes on the order in checked pieces of at most 1 MiB. Throws kDataLoss for damage.
void ReadOrderFile(const File& file, const MatrixKey& key,
                   const std::function<void(const std::string&)>& sink);

}  // namespace quadmul::server
