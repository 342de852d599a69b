#pragma once

#include <string>

#include "client/base/file.h"

namespace quadmul::client {

// A file that appears whole or not at all. Until Commit, what is at the path stays as it was.
//
// Symbolic links are followed, and a file that is replaced keeps its permissions. "-", /dev/stdout
// and other pipes and devices are written directly.
class OutputFile {
 public:
  // Throws at once if the path cannot be written.
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const File& file() const { return file_; }
  bool is_standard_output() const { return is_standard_output_; }
  void Commit();

 private:
  void OpenBesideTarget(const std::string& name);
  std::string NewTemporaryPath() const;

  File file_;
  bool is_standard_output_ = false;
  std::string target_;     // Empty if the file is written directly.
  std::string temporary_;  // Empty while the file has no name.
};

}  // namespace quadmul::client
