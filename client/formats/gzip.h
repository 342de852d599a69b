#pragma once

#include <string>
#include <string_view>

#include "client/formats/input.h"

namespace quadmul::client {

bool IsGzip(Input& input);

// The content of all gzip members of `packed`. Reading throws if one is damaged or cut off, and
// after a request to stop.
Input Gunzip(Input packed, std::stop_token stop);

// One gzip member. Members that follow one another form one file.
std::string GzipMember(std::string_view bytes);

}  // namespace quadmul::client
