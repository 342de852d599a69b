#pragma once

#include "server/base/settings.h"

namespace quadmul::server {

// Runs the service until it is told to stop. Call it before any thread is started.
void Serve(const Settings& settings);

}  // namespace quadmul::server
