#include "client/core/connection.h"

#include <grpcpp/grpcpp.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <string>
#include <utility>

#include "client/base/stop.h"
#include "client/core/cluster_login.h"
#include "common/channel.h"
#include "common/error.h"
#include "common/strings.h"
#include "proto/panel.h"
#include "quadmul/v1/service.grpc.pb.h"

namespace quadmul::client {
namespace {

using Stub = v1::Quadmul::Stub;

// TCP repeats a lost request to connect after one second, and again after three.
constexpr int kConnectSeconds = 4;

std::shared_ptr<grpc::Channel> Dial(const Endpoint& endpoint) {
  CheckAddress(endpoint);
  // Never undone: gRPC would shut down with its last channel, which can take ten seconds.
  grpc_init();
  const bool plain = endpoint.is_unix() || endpoint.insecure;
  return OpenChannel(
      {endpoint.address, plain ? std::nullopt : std::optional(CertificatesOf(endpoint)),
       kMaxMessageBytes, /*may_use_proxy=*/true, kConnectSeconds, endpoint.server_name});
}

// Whether the call was cut off on the way, so that another try may succeed. gRPC has no one code
// for that: a server that stops cancels its calls, and a proxy resets a stream that is silent or
// long.
bool WasCutOff(const grpc::Status& status) {
  const std::string& message = status.error_message();
  switch (status.error_code()) {
    case grpc::StatusCode::CANCELLED:
      return true;
    case grpc::StatusCode::INTERNAL:
    case grpc::StatusCode::UNKNOWN:
      return message.find("RST_STREAM") != std::string::npos ||
             message.find("http2 header with status: 413") != std::string::npos ||
             message.starts_with("Stream removed");
    default:
      return false;
  }
}

}  // namespace

struct Connection::Channel {
  explicit Channel(const Endpoint& to)
      : endpoint(to),
        token(TokenOf(to)),
        link(Dial(to)),
        login(token.empty() ? ClusterLogin::For(to) : std::nullopt),
        stub(link) {}

  const Endpoint endpoint;
  const std::string token;
  const std::shared_ptr<grpc::Channel> link;
  const std::optional<ClusterLogin> login;
  Stub stub;
  std::atomic<bool> has_answered = false;
};

// One call.
class Connection::Attempt {
 public:
  explicit Attempt(const Connection& connection)
      : channel_(*connection.channel_), stop_(connection.stop_) {
    ThrowIfStopped(stop_);
    // Unless a thread waits on it, gRPC attends to a new connection only every five seconds.
    if (channel_.link->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE) {
      channel_.link->WaitForConnected(std::chrono::system_clock::now() +
                                      std::chrono::milliseconds(250));
    }
    if (!channel_.token.empty()) context_.AddMetadata("authorization", "Bearer " + channel_.token);
    if (channel_.login) context_.AddMetadata("authorization", channel_.login->Authorization());
    if (connection.for_cleanup_) {
      context_.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(3));
    }
  }

  // These short calls run to their end despite `stop`, so that the caller learns the id of whatever
  // they create and can remove it.
  template <typename Request, typename Response>
  Response Unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                 const Request& request) {
    Response response;
    Check((channel_.stub.*method)(&context_, request, &response));
    return response;
  }

  template <typename Request, typename Message, typename Method>
  void Receive(Method method, const Request& request, const Consumer<Message>& consume) {
    const auto reader = (channel_.stub.*method)(&context_, request);
    RunStream(*reader, [&] {
      for (Message message; reader->Read(&message);) {
        channel_.has_answered = true;
        consume(message);
      }
    });
  }

  void Send(const std::function<void(const Consumer<v1::UploadPanelsRequest>&)>& produce) {
    struct StreamEnded : std::exception {};
    v1::Upload response;
    const auto writer = channel_.stub.UploadPanels(&context_, &response);
    RunStream(*writer, [&] {
      try {
        produce([&](const v1::UploadPanelsRequest& message) {
          if (!writer->Write(message)) throw StreamEnded();
        });
        writer->WritesDone();
      } catch (const StreamEnded&) {
        // The status tells why.
      }
    });
  }

 private:
  template <typename Stream, typename Body>
  void RunStream(Stream& stream, Body body) {
    const std::stop_callback cancel(stop_, [this] { context_.TryCancel(); });
    try {
      body();
    } catch (...) {
      context_.TryCancel();
      stream.Finish();
      throw;
    }
    Check(stream.Finish());
  }

  void Check(const grpc::Status& status) {
    auto code = static_cast<Code>(status.error_code());
    if (WasCutOff(status)) code = Code::kUnavailable;
    if (code != Code::kUnavailable) channel_.has_answered = true;
    if (status.ok()) return;
    ThrowIfStopped(stop_);
    throw Error(code, Explain(code, status.error_message()));
  }

  std::string Explain(Code code, const std::string& message) const {
    const Endpoint& endpoint = channel_.endpoint;
    if (code == Code::kUnauthenticated && channel_.token.empty() && !channel_.login &&
        message.find("QUADMUL_TOKEN") == std::string::npos) {
      return message + "; set QUADMUL_TOKEN or QUADMUL_TOKEN_FILE";
    }
    if (code != Code::kUnavailable) return message;
    constexpr std::string_view kLastError = "last error: UNKNOWN: ";
    const size_t detail = message.find(kLastError);
    std::string text = "cannot reach the service at " + endpoint.address + ": " +
                       message.substr(detail == std::string::npos ? 0 : detail + kLastError.size());
    const bool timed_out =
        std::chrono::steady_clock::now() - start_ > std::chrono::seconds(kConnectSeconds - 1);
    if (timed_out && message.starts_with("failed to connect")) {
      return text + "; nothing answered within " + std::to_string(kConnectSeconds) +
             " s, so check the address and any firewall";
    }
    if (!endpoint.is_unix() && !channel_.has_answered &&
        message.find("munged") == std::string::npos &&
        message.find("refused") == std::string::npos) {
      text +=
          endpoint.insecure
              ? "; does it expect TLS?"
              : "; check the address, and that it uses TLS with a certificate "
                "that the system or QUADMUL_CA_FILE trusts, for that host or QUADMUL_SERVER_NAME";
    }
    return text;
  }

  Channel& channel_;
  const std::stop_token& stop_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  grpc::ClientContext context_;
};

Connection::Connection(const Endpoint& endpoint, std::stop_token stop)
    : channel_(new Channel(endpoint),
               // A forked child lacks gRPC's threads, and would wait for them for ever.
               [owner = getpid()](const Channel* channel) {
                 if (getpid() == owner) delete channel;
               }),
      stop_(std::move(stop)) {}

Connection Connection::ForCleanup() const {
  Connection copy = *this;
  copy.stop_ = {};
  copy.for_cleanup_ = true;
  return copy;
}

double Connection::RetrySeconds() const {
  if (for_cleanup_) return 0;
  return channel_->endpoint.retry_seconds.value_or(channel_->has_answered ? 60 : 0);
}

v1::Upload Connection::Call(const v1::CreateUploadRequest& request) const {
  return Attempt(*this).Unary(&Stub::CreateUpload, request);
}

v1::Upload Connection::Call(const v1::GetUploadRequest& request) const {
  return Attempt(*this).Unary(&Stub::GetUpload, request);
}

v1::Matrix Connection::Call(const v1::CommitUploadRequest& request) const {
  return Attempt(*this).Unary(&Stub::CommitUpload, request);
}

v1::DeleteUploadResponse Connection::Call(const v1::DeleteUploadRequest& request) const {
  return Attempt(*this).Unary(&Stub::DeleteUpload, request);
}

v1::Matrix Connection::Call(const v1::GetMatrixRequest& request) const {
  return Attempt(*this).Unary(&Stub::GetMatrix, request);
}

v1::ListMatricesResponse Connection::Call(const v1::ListMatricesRequest& request) const {
  return Attempt(*this).Unary(&Stub::ListMatrices, request);
}

v1::Matrix Connection::Call(const v1::UpdateMatrixRequest& request) const {
  return Attempt(*this).Unary(&Stub::UpdateMatrix, request);
}

v1::DeleteMatrixResponse Connection::Call(const v1::DeleteMatrixRequest& request) const {
  return Attempt(*this).Unary(&Stub::DeleteMatrix, request);
}

v1::Job Connection::Call(const v1::SubmitJobRequest& request) const {
  return Attempt(*this).Unary(&Stub::SubmitJob, request);
}

v1::Job Connection::Call(const v1::GetJobRequest& request) const {
  return Attempt(*this).Unary(&Stub::GetJob, request);
}

v1::ListJobsResponse Connection::Call(const v1::ListJobsRequest& request) const {
  return Attempt(*this).Unary(&Stub::ListJobs, request);
}

v1::Job Connection::Call(const v1::CancelJobRequest& request) const {
  return Attempt(*this).Unary(&Stub::CancelJob, request);
}

v1::Status Connection::Call(const v1::GetStatusRequest& request) const {
  return Attempt(*this).Unary(&Stub::GetStatus, request);
}

void Connection::Upload(
    const std::function<void(const Consumer<v1::UploadPanelsRequest>&)>& produce) const {
  Attempt(*this).Send(produce);
}

void Connection::Download(const v1::DownloadMatrixRequest& request,
                          const Consumer<v1::RowPanel>& consume) const {
  Attempt(*this).Receive(&Stub::DownloadMatrix, request, consume);
}

void Connection::Watch(const v1::WatchJobRequest& request,
                       const Consumer<v1::WatchJobResponse>& consume) const {
  Attempt(*this).Receive(&Stub::WatchJob, request, consume);
}

}  // namespace quadmul::client
