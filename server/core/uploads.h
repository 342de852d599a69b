#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/core/open_upload.h"
#include "server/core/records.h"

namespace quadmul::server {

// Creates and finds uploads, and expires abandoned ones. Thread-safe.
class Uploads {
 public:
  Uploads(const OpenUpload::Context& context, const Accounts& accounts)
      : context_(context),
        accounts_(accounts),
        records_(context.store, accounts, context.quotas, context.settings) {}

  v1::Upload Create(const User& user, const v1::CreateUploadRequest& request);
  // Throws kNotFound unless the user has this upload.
  std::shared_ptr<OpenUpload> Open(const User& user, const std::string& id);
  void Sweep();

 private:
  std::string Record(const User& user, const v1::CreateUploadRequest& request);

  const OpenUpload::Context context_;
  const Accounts& accounts_;
  const Records records_;
  std::mutex mutex_;
  // Those in use, and a few idle ones, which saves reading their files again.
  std::map<std::string, std::shared_ptr<OpenUpload>> open_;
};

}  // namespace quadmul::server
