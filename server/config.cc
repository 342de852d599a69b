#include "server/config.h"

#include <toml++/toml.h>
#include <unistd.h>

#include <filesystem>
#include <map>
#include <variant>

#include "common/error.h"
#include "common/sizes.h"
#include "common/strings.h"
#include "common/text.h"
#include "proto/panel.h"
#include "server/rpc/address.h"

namespace quadmul::server {
namespace {

constexpr uint64_t kConfigVersion = 1;
constexpr double kMaxSeconds = 100 * 365 * 86400.0;

using Target = std::variant<bool*, uint64_t*, double*, std::string*, std::vector<std::string>*>;
using Keys = std::map<std::string, Target>;

Keys KeysOf(Settings& s) {
  return {{"data", &s.data},
          {"listen", &s.listen},
          {"insecure", &s.insecure},
          {"log_level", &s.log_level},
          {"drain_seconds", &s.drain_seconds},
          {"heartbeat_seconds", &s.heartbeat_seconds},
          {"tls.certificate", &s.tls_certificate},
          {"tls.key", &s.tls_key},
          {"metrics.listen", &s.metrics_listen},
          {"pool.external", &s.pool.external},
          {"shares.half_life_seconds", &s.share_half_life_seconds},
          {"pool.count", &s.pool.count},
          {"pool.ranks", &s.pool.ranks},
          {"pool.threads", &s.pool.threads},
          {"pool.memory_bytes", &s.pool.memory_bytes},
          {"pool.cache_bytes", &s.pool.cache_bytes},
          {"pool.worker", &s.pool.worker},
          {"pool.mpirun", &s.pool.mpirun},
          {"pool.mpirun_options", &s.pool.mpirun_options},
          {"pool.max_jobs", &s.pool.max_jobs},
          {"pool.max_attempts", &s.pool.max_attempts},
          {"pool.save_seconds", &s.pool.save_seconds},
          {"pool.start_timeout_seconds", &s.pool.start_timeout_seconds},
          {"pool.heartbeat_timeout_seconds", &s.pool.heartbeat_timeout_seconds},
          {"pool.stall_timeout_seconds", &s.pool.stall_timeout_seconds},
          {"pool.cancel_timeout_seconds", &s.pool.cancel_timeout_seconds},
          {"limits.max_stored_bytes", &s.limits.quota.max_stored_bytes},
          {"limits.max_queued_jobs", &s.limits.quota.max_queued_jobs},
          {"limits.max_streams", &s.limits.quota.max_streams},
          {"limits.max_scratch_bytes", &s.limits.max_scratch_bytes},
          {"limits.max_scratch_percent", &s.limits.max_scratch_percent},
          {"limits.max_record_bytes", &s.limits.max_record_bytes},
          {"limits.max_uploads", &s.limits.max_uploads},
          {"limits.max_dimension", &s.limits.max_dimension},
          {"limits.max_panels", &s.limits.max_panels},
          {"limits.max_run_seconds", &s.limits.max_run_seconds},
          {"limits.min_free_bytes", &s.limits.min_free_bytes},
          {"lifetimes.matrix_seconds", &s.lifetimes.matrix_seconds},
          {"lifetimes.max_matrix_seconds", &s.lifetimes.max_matrix_seconds},
          {"lifetimes.upload_seconds", &s.lifetimes.upload_seconds},
          {"lifetimes.record_seconds", &s.lifetimes.record_seconds}};
}

// Those that docs/access.md explains.
Keys AccessKeysOf(MungeSettings& munge, Capacity& capacity) {
  return {{"munge.enabled", &munge.enabled},
          {"munge.socket", &munge.socket},
          {"munge.addresses", &munge.addresses},
          {"limits.max_connections", &capacity.max_connections},
          {"limits.max_user_connections", &capacity.max_user_connections},
          {"limits.max_pool_connections", &capacity.max_pool_connections},
          {"limits.max_stranger_connections", &capacity.max_stranger_connections},
          {"limits.max_stranger_host_connections", &capacity.max_stranger_host_connections},
          {"limits.max_calls", &capacity.max_calls},
          {"limits.max_user_calls", &capacity.max_user_calls},
          {"limits.max_flight_bytes", &capacity.max_flight_bytes},
          {"limits.max_user_flight_bytes", &capacity.max_user_flight_bytes},
          {"limits.window_bytes", &capacity.window_bytes}};
}

void Demand(bool condition, const std::string& message) {
  if (!condition) throw Error(Code::kInvalidArgument, message);
}

struct Assigner {
  void operator()(bool* target) const {
    Demand(node.is_boolean(), key + " must be true or false");
    *target = node.as_boolean()->get();
  }
  void operator()(uint64_t* target) const {
    if (node.is_string() && key.ends_with("_bytes")) {
      *target = ParseBytes(node.as_string()->get());
      return;
    }
    Demand(node.is_integer() && node.as_integer()->get() >= 0,
           key + " must be a whole number, not below 0");
    *target = node.as_integer()->get();
  }
  void operator()(double* target) const {
    *target = node.is_number() ? node.value_or(-1.0) : -1;
    Demand(*target >= 0 && *target <= kMaxSeconds, key + " must be from 0 s to 100 years");
  }
  void operator()(std::string* target) const {
    Demand(node.is_string(), key + " must be a text in quotes");
    *target = node.as_string()->get();
  }
  void operator()(std::vector<std::string>* target) const {
    Demand(node.is_array(), key + " must be a list, such as [\"a\", \"b\"]");
    target->clear();
    for (const toml::node& item : *node.as_array()) Assigner{key, item}(&target->emplace_back());
  }

  const std::string& key;
  const toml::node& node;
};

void ReadTable(const toml::table& table, const std::string& prefix, const Keys& keys,
               const std::string& path) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    const auto inner = keys.lower_bound(key + ".");
    if (node.is_table() && inner != keys.end() && inner->first.starts_with(key + ".")) {
      ReadTable(*node.as_table(), key + ".", keys, path);
      continue;
    }
    try {
      Demand(keys.contains(key), "there is no setting " + Quoted(key));
      std::visit(Assigner{key, node}, keys.at(key));
    } catch (const Error& error) {
      throw Error(error.code(), Cat(path, ":", node.source().begin.line, ": ", error.what()));
    }
  }
}

}  // namespace

void ReadConfig(const std::string& path, Settings& settings) {
  Demand(access(path.c_str(), R_OK) == 0 && !std::filesystem::is_directory(path),
         "cannot read the configuration file " + path);
  toml::table table;
  try {
    table = toml::parse_file(path);
  } catch (const toml::parse_error& error) {
    Demand(false, Cat(path, ":", error.source().begin.line, ": ", error.description()));
  }
  const auto version = table["version"].value_or(kConfigVersion);
  Demand(version == kConfigVersion, Cat(path, " has version ", version,
                                        ", but this server reads only version ", kConfigVersion));
  uint64_t checked_version = 0;
  Keys keys = KeysOf(settings);
  keys.merge(AccessKeysOf(settings.munge, settings.limits.capacity));
  keys.emplace("version", &checked_version);
  ReadTable(table, "", keys, path);
  // Relative paths start at the file, wherever the server is started.
  for (std::string* file :
       {&settings.data, &settings.tls_certificate, &settings.tls_key, &settings.munge.socket}) {
    if (!file->empty()) *file = std::filesystem::path(path).parent_path() / *file;
  }
}

void CheckSettings(const Settings& settings) {
  Demand(!settings.data.empty(), "there is no data folder; give --data DIR");
  Demand(!settings.listen.empty(), "there is no address; give --listen unix:PATH or HOST:PORT");
  Demand(settings.tls_certificate.empty() == settings.tls_key.empty(),
         "a TLS certificate and its key go together; give both --tls-cert and --tls-key");
  std::vector<std::string> addresses = settings.listen;
  if (!settings.metrics_listen.empty()) addresses.push_back(settings.metrics_listen);
  Demand(SocketPath(settings.metrics_listen).empty(), "metrics.listen must be HOST:PORT");
  for (const std::string& address : addresses) {
    CheckAddress(address);
    Demand(!SocketPath(address).empty() || settings.insecure || !settings.tls_key.empty(),
           "listening on " + address + " needs TLS: give --tls-cert and --tls-key, or, to let " +
               "anyone who can connect use the service, --insecure");
  }
  Demand(settings.log_level == "info" || settings.log_level == "warn",
         "the log level must be info or warn, not " + Quoted(settings.log_level));

  for (const std::string& address : settings.munge.addresses) {
    Demand(SocketPath(address).empty(), "each of munge.addresses must be HOST:PORT");
    CheckAddress(address);
  }
  const Capacity& capacity = settings.limits.capacity;
  Demand(capacity.window_bytes >= 64 << 10 && capacity.window_bytes <= 64 << 20,
         "limits.window_bytes must be from 64KiB to 64MiB");
  Demand(capacity.max_user_flight_bytes == 0 || capacity.max_user_flight_bytes >= 8 << 20,
         "limits.max_user_flight_bytes must be 0 or at least 8MiB");

  Demand(settings.share_half_life_seconds > 0, "shares.half_life_seconds must be positive");
  Demand(settings.limits.max_scratch_percent <= 100,
         "limits.max_scratch_percent must be at most 100");

  Demand(settings.heartbeat_seconds > 0, "heartbeat_seconds must be positive");

  const PoolSettings& pool = settings.pool;
  Demand(pool.count >= 1 && pool.count <= 64, "the number of pools must be from 1 to 64");
  Demand(pool.max_jobs >= 1 && pool.max_jobs <= 64, "pool.max_jobs must be from 1 to 64");
  Demand(pool.ranks >= 1 && pool.ranks <= 4096, "the number of ranks must be from 1 to 4096");
  Demand(pool.threads <= 4096, "the number of threads must be at most 4096");
  Demand(pool.max_attempts >= 1, "pool.max_attempts must be at least 1");
  Demand(
      pool.heartbeat_timeout_seconds >= 2 && pool.stall_timeout_seconds >= 2,
      "the pool's heartbeat and stall timeouts must be at least 2 s, as ranks report each second");
  Demand(pool.start_timeout_seconds > 0 && pool.cancel_timeout_seconds > 0,
         "the pool's start and cancel timeouts must be positive");
  Demand(settings.limits.max_dimension >= 1 && settings.limits.max_dimension <= kMaxDimension,
         Cat("limits.max_dimension must be from 1 to ", kMaxDimension));
  const Lifetimes& lifetimes = settings.lifetimes;
  Demand(
      lifetimes.max_matrix_seconds == 0 || lifetimes.matrix_seconds <= lifetimes.max_matrix_seconds,
      "lifetimes.matrix_seconds must not be above lifetimes.max_matrix_seconds");
}

}  // namespace quadmul::server
