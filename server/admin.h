// The commands of `quadmul admin`. They work on the catalog directly, whether or not a server runs.
#pragma once

#include <ostream>
#include <string>

#include "server/base/settings.h"

namespace quadmul::server {

struct AdminRequest {
  // Such as "add-user".
  std::string command;
  // The user or token that it is about.
  std::string subject;
  // For set-quota: a number or "default". Empty leaves the quota as it is.
  std::string stored_bytes;
  std::string queued_jobs;
  std::string streams;
  double weight = 1;
};

void RunAdmin(const Settings& settings, const AdminRequest& request, std::ostream& out);

}  // namespace quadmul::server
