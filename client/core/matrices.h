// Stored matrices. `matrix` is an id or a name. All calls outlast an outage of the service.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/core/connection.h"

namespace quadmul::client {

// Whether `text` is `kind`, a hyphen and 32 hexadecimal digits.
bool IsId(char kind, std::string_view text);

v1::Matrix GetMatrix(const Connection& connection, const std::string& matrix);

std::vector<v1::Matrix> ListMatrices(const Connection& connection);

// What is absent stays as it is.
v1::Matrix UpdateMatrix(const Connection& connection, const std::string& matrix,
                        const std::optional<std::string>& name,
                        std::optional<double> lifetime_seconds);

void DeleteMatrix(const Connection& connection, const std::string& matrix);

// Deletes a matrix when it goes out of scope.
class TemporaryMatrix {
 public:
  // Lets the service delete the matrix if this process is killed first.
  static constexpr double kLifetimeSeconds = 24 * 3600;

  TemporaryMatrix(Connection connection, std::string id)
      : connection_(std::move(connection)), id_(std::move(id)) {}
  TemporaryMatrix(const TemporaryMatrix&) = delete;
  TemporaryMatrix& operator=(const TemporaryMatrix&) = delete;
  ~TemporaryMatrix();

  const std::string& id() const { return id_; }

 private:
  Connection connection_;
  std::string id_;
};

}  // namespace quadmul::client
