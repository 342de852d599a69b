#include "client/formats/zip_reader.h"

#include <unistd.h>
#include <zip.h>

#include <utility>

#include "client/base/stop.h"

namespace quadmul::client {

ZipReader::ZipReader(const File& file, std::string name, std::stop_token stop)
    : name_(std::move(name)), stop_(std::move(stop)) {
  // libzip closes the descriptor that it is given, unless it fails.
  const int descriptor = dup(file.descriptor());
  int code = 0;
  zip_t* const archive = zip_fdopen(descriptor, 0, &code);
  if (archive != nullptr) {
    archive_.reset(archive, zip_discard);
    return;
  }
  close(descriptor);
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  throw Error(Code::kInvalidArgument,
              name_ + ": the .npz archive is damaged or cut off (" + cause + ")");
}

std::vector<std::string> ZipReader::Members() const {
  std::vector<std::string> members;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    const char* member = zip_get_name(archive_.get(), i, 0);
    members.emplace_back(member == nullptr ? "" : member);
  }
  return members;
}

bool ZipReader::Has(const std::string& member) const {
  return zip_name_locate(archive_.get(), member.c_str(), 0) >= 0;
}

Input ZipReader::Open(const std::string& member) const {
  const std::string name = name_ + ": " + member;
  zip_file_t* const opened = zip_fopen(archive_.get(), member.c_str(), 0);
  if (opened == nullptr) {
    throw Error(
        Code::kInvalidArgument,
        name + ": " + (Has(member) ? zip_strerror(archive_.get()) : "missing from the archive"));
  }
  const std::shared_ptr<zip_file_t> file(opened,
                                         [archive = archive_](zip_file_t* f) { zip_fclose(f); });
  return {name, [file, name, stop = stop_](std::span<char> buffer) -> size_t {
            ThrowIfStopped(stop);
            const zip_int64_t count = zip_fread(file.get(), buffer.data(), buffer.size());
            if (count >= 0) return count;
            throw Error(Code::kInvalidArgument,
                        name + ": the data are damaged (" + zip_file_strerror(file.get()) + ")");
          }};
}

}  // namespace quadmul::client
