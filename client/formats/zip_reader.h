#pragma once

#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "client/base/file.h"
#include "client/formats/input.h"

struct zip;

namespace quadmul::client {

class ZipReader {
 public:
  // `file` must be seekable. `name` is for messages.
  ZipReader(const File& file, std::string name, std::stop_token stop);

  const std::string& name() const { return name_; }
  std::vector<std::string> Members() const;
  bool Has(const std::string& member) const;
  // Several members may be open at once. A member's checksum is verified at its end.
  Input Open(const std::string& member) const;

 private:
  std::string name_;
  std::stop_token stop_;
  std::shared_ptr<zip> archive_;
};

}  // namespace quadmul::client
