// Reads the API's messages by reflection, so that new fields show up with no change here.
#pragma once

#include <google/protobuf/message.h>

#include <optional>
#include <string>
#include <vector>

#include "client/base/json.h"

namespace quadmul::client {

// The fields under their names in the .proto files. Counts are numbers, choices are text such as
// "hybrid", and times are RFC 3339 text. What is absent is left out, but a report's sigma is null.
JsonObject ToJson(const google::protobuf::Message& message);

template <typename Message>
std::string ToJsonArray(const std::vector<Message>& messages) {
  std::vector<std::string> objects;
  objects.reserve(messages.size());
  for (const Message& message : messages) objects.push_back(ToJson(message).Text());
  return JsonArray(objects);
}

// In these, `path` is a field's name, or a path such as "gershgorin.lower" or "workers.0.tasks".
// The result is nothing if the field is absent. An unknown path throws kInvalidArgument.

// A number or truth value, or the length of a list.
std::optional<double> NumberAt(const google::protobuf::Message& message, const std::string& path);
// Text or a choice.
std::optional<std::string> TextAt(const google::protobuf::Message& message,
                                  const std::string& path);

}  // namespace quadmul::client
