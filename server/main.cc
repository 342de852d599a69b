// quadmul-server, which is `quadmul serve` and `quadmul admin`.
#include <sys/stat.h>
#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

#include "common/address.h"
#include "common/error.h"
#include "common/munge.h"
#include "common/sizes.h"
#include "common/strings.h"
#include "common/version.h"
#include "server/admin.h"
#include "server/config.h"
#include "server/pool/keeper.h"
#include "server/serve.h"
#include "server/tls_files.h"

namespace quadmul::server {
namespace {

using Arguments = std::vector<std::string>;

// Returns false if it has printed help instead. Options override the configuration file, as CLI11
// runs their callbacks in the order of their definition.
bool Parse(CLI::App& app, const Arguments& arguments) {
  try {
    app.parse(Arguments(arguments.rbegin(), arguments.rend()));
    return true;
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    throw Error(Code::kInvalidArgument,
                std::string(error.what()) + "; see " + app.get_name() + " --help");
  }
}

void AddText(CLI::App& app, const char* name, const char* kind, const char* help,
             const std::function<void(const std::string&)>& take) {
  app.add_option_function<std::string>(name, take, help)->type_name(kind);
}

void AddStoreOptions(CLI::App& app, Settings& settings) {
  AddText(app, "--config", "FILE", "The configuration file; other options override it",
          [&](const std::string& path) { ReadConfig(path, settings); });
  app.add_option("--data", settings.data, "The folder of the store")->type_name("DIR");
}

// Throws kInvalidArgument if the host has no MUNGE. Returns why it does not work now, if so.
std::optional<std::string> ExamineMunge(const MungeSettings& settings) {
  try {
    Munge(settings.socket).Encode("", geteuid());
    return std::nullopt;
  } catch (const Error& error) {
    if (error.code() != Code::kUnavailable) throw Error(Code::kInvalidArgument, error.what());
    return std::string(error.what()) + "; start it, or set munge.socket";
  }
}

void ServeCommand(const Arguments& arguments) {
  Settings settings;
  PoolSettings& pool = settings.pool;
  bool only_check = false;
  CLI::App app("Runs the service and its pool until it is stopped.", "quadmul serve");
  app.set_version_flag("--version", std::string("quadmul-server ") + kVersion);
  AddStoreOptions(app, settings);
  app.add_option("--listen", settings.listen, "unix:PATH or HOST:PORT; may be repeated")
      ->type_name("ADDRESS")
      ->allow_extra_args(false);
  app.add_option("--tls-cert", settings.tls_certificate, "PEM certificate")->type_name("FILE");
  app.add_option("--tls-key", settings.tls_key, "Its private key")->type_name("FILE");
  app.add_flag("--insecure", settings.insecure, "Serve TCP without TLS and without tokens");
  app.add_flag("--munge", settings.munge.enabled,
               "Know users by their Unix accounts, through MUNGE");
  app.add_option("--pools", pool.count, "Pools on this host (default: 1)");
  app.add_option("--ranks", pool.ranks, "MPI ranks of each pool (default: 1)");
  app.add_option("--threads", pool.threads, "Threads of each rank (default: cores / ranks)");
  AddText(app, "--pool-memory", "BYTES", "What each rank may use for matrices",
          [&](const std::string& text) { pool.memory_bytes = ParseBytes(text); });
  AddText(app, "--pool-cache", "BYTES", "Each rank's cache of other ranks' data",
          [&](const std::string& text) { pool.cache_bytes = ParseBytes(text); });
  app.add_flag("--external-pool", pool.external, "Start no pool, and wait for one to attach");
  app.add_flag("--private", settings.is_private,
               "Serve one client: stop when standard input ends, and remove a new --data folder");
  app.add_flag("--check", only_check, "Check the settings and exit");
  if (!Parse(app, arguments)) return;
  if (settings.is_private) {
    settings.log_level = "warn";
    settings.limits.quota = {0, 0, 0};
    settings.limits.capacity.max_calls = settings.limits.capacity.max_user_calls = 0;
    settings.limits.capacity.max_flight_bytes = settings.limits.capacity.max_user_flight_bytes = 0;
    settings.limits.min_free_bytes = 0;
    settings.limits.max_scratch_percent = 0;
    settings.pool.save_seconds = 0;
    settings.lifetimes.upload_seconds = 0;
  }
  CheckSettings(settings);
  std::optional<std::string> doubt;
  if (!settings.tls_key.empty()) {
    doubt = LoadTlsFiles(settings.tls_certificate, settings.tls_key).doubt;
  }
  if (settings.munge.enabled && !doubt) doubt = ExamineMunge(settings.munge);
  if (doubt && only_check) throw Error(Code::kInvalidArgument, *doubt);
  // The server's socket, and perhaps some clients, would still work.
  if (doubt) std::cerr << "quadmul: warning: " << *doubt << '\n';
  if (!only_check) Serve(settings);
}

void AdminCommand(const Arguments& arguments) {
  Settings settings;
  AdminRequest request;
  CLI::App app("Manages a service's users and store. Run it as root or as the server's user.",
               "quadmul admin");
  app.require_subcommand(1)->fallthrough();
  AddStoreOptions(app, settings);
  const auto add = [&](const char* name, const char* subject, const char* help) {
    CLI::App* command = app.add_subcommand(name, help);
    if (subject != nullptr) command->add_option(subject, request.subject)->required();
    return command;
  };
  add("add-user", "user", "Add a user, and print their token");
  add("add-token", "user", "Print another token for a user");
  add("add-worker-token", nullptr, "Print a token for an external pool");
  add("add-metrics-token", nullptr, "Print a token for Prometheus");
  add("list-tokens", nullptr, "List the ids of all tokens");
  add("revoke-token", "id", "Revoke one token");
  add("revoke-user", "user", "Revoke all tokens of a user, and their cluster login");
  add("allow-login", "user", "Allow a user's cluster login, and add the user if need be");
  CLI::App* quota =
      add("set-quota", "user", "Set a user's quotas: a number, 0 for none, or default");
  quota->add_option("--stored-bytes", request.stored_bytes, "Such as 500GiB");
  quota->add_option("--queued-jobs", request.queued_jobs, "Jobs that have not ended");
  quota->add_option("--streams", request.streams, "Uploads, downloads and watches at once");
  add("set-weight", "user", "Set a user's share of the pools, relative to the others'")
      ->add_option("weight", request.weight, "Everyone starts with 1")
      ->required();
  add("usage", nullptr, "List each user's usage and quotas");
  add("verify", nullptr, "Check the catalog and every stored matrix");
  if (!Parse(app, arguments)) return;
  request.command = app.get_subcommands().front()->get_name();
  RunAdmin(settings, request, std::cout);
}

int Main(const Arguments& arguments) {
  umask(077);
  try {
    if (!arguments.empty() && arguments[0] == kKeeperCommand) {
      return KeepPool(LaunchPlan::FromWords({arguments.begin() + 1, arguments.end()}));
    }
    if (!arguments.empty() && arguments[0] == "admin") {
      AdminCommand({arguments.begin() + 1, arguments.end()});
    } else {
      ServeCommand(arguments);
    }
    return 0;
  } catch (const std::exception& failure) {
    std::cerr << "quadmul: " << failure.what() << '\n';
    if (std::ranges::count(arguments, "--private") != 0) {
      std::cout << kStartFaultPrefix << Printable(failure.what()) << std::endl;
    }
    const auto* error = dynamic_cast<const Error*>(&failure);
    const Code code = error == nullptr ? Code::kInternal : error->code();
    const bool bad_input =
        code == Code::kInvalidArgument || code == Code::kNotFound || code == Code::kAlreadyExists;
    return bad_input ? 2 : 1;
  }
}

}  // namespace
}  // namespace quadmul::server

int main(int argc, char** argv) { return quadmul::server::Main({argv + 1, argv + argc}); }
