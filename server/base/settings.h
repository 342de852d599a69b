// Everything that an administrator can set, with its default. docs/administration.md and
// docs/access.md explain each.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace quadmul::server {

// In Quota, Capacity, Limits and Lifetimes, zero means no limit.

struct Quota {
  uint64_t max_stored_bytes = uint64_t{1} << 40;
  uint64_t max_queued_jobs = 10'000;
  // An MPI client has a stream for each rank, and may be as large as the largest pool.
  uint64_t max_streams = 5000;
};

// What callers may hold at once. A limit that names no holder is for all users together.
struct Capacity {
  uint64_t max_connections = 12'000;
  uint64_t max_user_connections = 5000;
  uint64_t max_pool_connections = 20'000;
  // For connections on which no call has passed the gate: in all, and from one host.
  uint64_t max_stranger_connections = 4096;
  uint64_t max_stranger_host_connections = 512;
  uint64_t max_calls = 12'000;
  // Streams have their own quota, and do not count here.
  uint64_t max_user_calls = 5000;
  uint64_t max_flight_bytes = uint64_t{8} << 30;
  uint64_t max_user_flight_bytes = uint64_t{2} << 30;
  // What a call over TCP may send before the server asks for it. Zero is not allowed.
  uint64_t window_bytes = 256 << 10;
};

struct Limits {
  // For users who have none of their own.
  Quota quota;
  Capacity capacity;
  uint64_t max_scratch_bytes = 0;
  uint64_t max_scratch_percent = 50;
  uint64_t max_record_bytes = 256 << 20;
  uint64_t max_uploads = 10'000;
  uint64_t max_dimension = (uint64_t{1} << 31) - 1;
  uint64_t max_panels = uint64_t{1} << 20;
  uint64_t min_free_bytes = 16 << 20;
  double max_run_seconds = 0;
};

struct Lifetimes {
  double matrix_seconds = 0;
  double max_matrix_seconds = 0;
  double upload_seconds = 24 * 3600;
  double record_seconds = 30 * 24 * 3600;
};

struct PoolSettings {
  bool external = false;
  uint64_t count = 1;
  uint64_t ranks = 1;
  // Zero leaves these three to be chosen from the machine.
  uint64_t threads = 0;
  uint64_t memory_bytes = 0;
  uint64_t cache_bytes = 0;
  std::string worker;
  std::string mpirun;
  std::vector<std::string> mpirun_options;
  uint64_t max_jobs = 4;
  uint64_t max_attempts = 3;
  double save_seconds = 600;
  double start_timeout_seconds = 120;
  double heartbeat_timeout_seconds = 30;
  double stall_timeout_seconds = 600;
  double cancel_timeout_seconds = 10;
};

struct MungeSettings {
  bool enabled = false;
  // Empty for the one that the library knows.
  std::string socket;
  // Each HOST:PORT by which clients reach this server, and which its certificate does not tell.
  std::vector<std::string> addresses;
};

struct Settings {
  std::string data;
  std::vector<std::string> listen;
  std::string metrics_listen;
  std::string tls_certificate;
  std::string tls_key;
  bool insecure = false;
  // Whether this is one client's throw-away service.
  bool is_private = false;
  std::string log_level = "info";
  double drain_seconds = 60;
  // Well below the minute after which many proxies end a silent stream.
  double heartbeat_seconds = 15;
  double share_half_life_seconds = 3600;
  MungeSettings munge;
  PoolSettings pool;
  Limits limits;
  Lifetimes lifetimes;
};

}  // namespace quadmul::server
