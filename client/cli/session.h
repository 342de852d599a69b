#pragma once

#include <chrono>
#include <optional>
#include <stop_token>
#include <string>

#include "client/cli/command.h"
#include "client/cli/console.h"
#include "client/core/connection.h"
#include "client/core/endpoint.h"
#include "client/core/private_service.h"

namespace quadmul::cli {

// The time that this process, and not the service, spent on a command.
struct ClientSeconds {
  double read = 0;
  double upload = 0;
  double download = 0;
  double write = 0;
};

// Adds the time for which it exists to a total.
class Timer {
 public:
  explicit Timer(double& total) : total_(total) {}
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { total_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  double& total_;
  Clock::time_point start_ = Clock::now();
};

// One run of a command: its arguments, its console and its service.
class Session {
 public:
  Session(Arguments arguments, Console& console, std::stop_token stop);

  const Arguments& arguments() const { return arguments_; }
  Console& console() { return console_; }
  const std::stop_token& stop() const { return stop_; }
  ClientSeconds& seconds() { return seconds_; }
  bool wants_json() const { return arguments_.Has("--json"); }
  // Prints `json` as a line if the user wants it, and otherwise `text`.
  void Answer(const std::string& json, const std::string& text) {
    console_.Print(wants_json() ? json + "\n" : text);
  }

  // Whether the user named a service, whose matrices and jobs outlive this command.
  bool is_shared() const { return !endpoint_.address.empty(); }
  // Throws kInvalidArgument, saying that `what` needs one, unless is_shared.
  void RequireShared(const std::string& what) const;

  // Unless is_shared, starts a private service without waiting for it.
  void StartService();
  // To the shared service, or to the private one if that has been started.
  const client::Connection& connection();

 private:
  Arguments arguments_;
  Console& console_;
  std::stop_token stop_;
  ClientSeconds seconds_;
  client::Endpoint endpoint_;
  std::optional<client::PrivateService> private_service_;
  std::optional<client::Connection> connection_;
};

}  // namespace quadmul::cli
