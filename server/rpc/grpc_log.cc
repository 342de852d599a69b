#include "server/rpc/grpc_log.h"

#include "common/text.h"
#include "server/base/log.h"

#if __has_include(<grpcpp/version_info.h>)
#include <grpcpp/version_info.h>
#endif

// Since release 1.65, gRPC logs through Abseil.
#if GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 65
#include <absl/log/globals.h>
#include <absl/log/initialize.h>
#include <absl/log/log_sink.h>
#include <absl/log/log_sink_registry.h>

namespace quadmul::server {

void AdoptGrpcLog() {
  struct Sink : absl::LogSink {
    void Send(const absl::LogEntry& entry) override {
      LogInfo(Cat("gRPC: ", entry.text_message()));
    }
  };
  absl::InitializeLog();
  absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
  // Never deleted, as gRPC's threads may log until the process ends.
  absl::AddLogSink(new Sink);
}

}  // namespace quadmul::server
#else
#include <grpc/support/log.h>

namespace quadmul::server {

void AdoptGrpcLog() {
  gpr_set_log_function([](gpr_log_func_args* entry) { LogInfo(Cat("gRPC: ", entry->message)); });
}

}  // namespace quadmul::server
#endif
