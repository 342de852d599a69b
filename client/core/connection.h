#pragma once

#include <functional>
#include <memory>
#include <stop_token>

#include "client/core/endpoint.h"
#include "quadmul/v1/service.pb.h"

namespace quadmul::client {

// The service's calls, each tried once, with failures thrown as Error. This is the only part of the
// clients that knows gRPC. Copies share one channel, and all methods are thread-safe.
class Connection {
 public:
  // Does not connect yet. Once `stop` is requested, calls end with kCancelled.
  Connection(const Endpoint& endpoint, std::stop_token stop);

  // A copy for tidying up after a failure: it ignores `stop` and gives up soon.
  Connection ForCleanup() const;

  const std::stop_token& stop() const { return stop_; }
  // How long an unreachable service is worth waiting for.
  double RetrySeconds() const;

  v1::Upload Call(const v1::CreateUploadRequest& request) const;
  v1::Upload Call(const v1::GetUploadRequest& request) const;
  v1::Matrix Call(const v1::CommitUploadRequest& request) const;
  v1::DeleteUploadResponse Call(const v1::DeleteUploadRequest& request) const;
  v1::Matrix Call(const v1::GetMatrixRequest& request) const;
  v1::ListMatricesResponse Call(const v1::ListMatricesRequest& request) const;
  v1::Matrix Call(const v1::UpdateMatrixRequest& request) const;
  v1::DeleteMatrixResponse Call(const v1::DeleteMatrixRequest& request) const;
  v1::Job Call(const v1::SubmitJobRequest& request) const;
  v1::Job Call(const v1::GetJobRequest& request) const;
  v1::ListJobsResponse Call(const v1::ListJobsRequest& request) const;
  v1::Job Call(const v1::CancelJobRequest& request) const;
  v1::Status Call(const v1::GetStatusRequest& request) const;

  template <typename Message>
  using Consumer = std::function<void(const Message&)>;

  // `produce` sends each message by calling its argument.
  void Upload(const std::function<void(const Consumer<v1::UploadPanelsRequest>&)>& produce) const;
  void Download(const v1::DownloadMatrixRequest& request,
                const Consumer<v1::RowPanel>& consume) const;
  void Watch(const v1::WatchJobRequest& request,
             const Consumer<v1::WatchJobResponse>& consume) const;

 private:
  struct Channel;
  class Attempt;

  std::shared_ptr<Channel> channel_;
  std::stop_token stop_;
  bool for_cleanup_ = false;
};

}  // namespace quadmul::client
