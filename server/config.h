// Reading and checking the settings. Both throw kInvalidArgument, naming the place and the fault.
#pragma once

#include <string>

#include "server/base/settings.h"

namespace quadmul::server {

// Overwrites the settings that the TOML file gives. A key that it does not know is an error.
void ReadConfig(const std::string& path, Settings& settings);

// Checks that the settings fit together.
void CheckSettings(const Settings& settings);

}  // namespace quadmul::server
