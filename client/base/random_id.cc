#include "client/base/random_id.h"

#include <random>

namespace quadmul::client {

std::string RandomId() {
  std::random_device random;
  std::string id(32, '0');
  for (char& digit : id) digit = "0123456789abcdef"[random() % 16];
  return id;
}

}  // namespace quadmul::client
