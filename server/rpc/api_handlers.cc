#include "server/rpc/api_handlers.h"

#include "proto/panel.h"
#include "quadmul/v1/service.grpc.pb.h"
#include "server/base/periodic.h"

namespace quadmul::server {
namespace {

// Adds a stream's bytes to its user's usage, however the stream ends.
struct Traffic : Usage {
  Traffic(Accounts& accounts, const User& user) : accounts(accounts), user(user.id) {}
  ~Traffic() {
    if (uploaded_bytes + downloaded_bytes != 0) accounts.AddUsage(user, *this);
  }

  Accounts& accounts;
  const int64_t user;
};

template <typename Request>
OpenUpload::Part PartNamedBy(const Request& request) {
  return request.has_part() ? OpenUpload::Part(request.part()) : std::nullopt;
}

class ApiHandlers : public v1::Quadmul::Service {
  using Context = grpc::ServerContext;
  using Reply = grpc::Status;

  template <typename Response, typename Body>
  Reply Unary(const char* method, Context* context, Response* out, const Body& body) {
    return gate_.Run(method, Role::kUser, *context, [&](Call& call) { *out = body(call.user()); });
  }

  Reply Stream(const char* method, Context* context, const std::function<void(Call&)>& body) {
    return gate_.Run(method, Role::kUser, *context, [&](Call& call) {
      const StreamSlot slot(service_.quotas, call.user());
      body(call);
    });
  }

 public:
  ApiHandlers(server::Service& service, const Gate& gate) : service_(service), gate_(gate) {}

  Reply CreateUpload(Context* context, const v1::CreateUploadRequest* in,
                     v1::Upload* out) override {
    return Unary(__func__, context, out, [&](const User& user) {
      service_.RequireOpen();
      return service_.uploads.Create(user, *in);
    });
  }

  Reply GetUpload(Context* context, const v1::GetUploadRequest* in, v1::Upload* out) override {
    return Unary(__func__, context, out, [&](const User& user) {
      return service_.uploads.Open(user, in->upload_id())
          ->Acknowledge(std::nullopt, PartNamedBy(*in));
    });
  }

  Reply CommitUpload(Context* context, const v1::CommitUploadRequest* in,
                     v1::Matrix* out) override {
    return gate_.Run(__func__, Role::kUser, *context, [&](Call& call) {
      const auto upload = service_.uploads.Open(call.user(), in->upload_id());
      *out = service_.matrices.Get(call.user(), upload->Commit([&] { call.Check(); }));
    });
  }

  Reply DeleteUpload(Context* context, const v1::DeleteUploadRequest* in,
                     v1::DeleteUploadResponse* out) override {
    return Unary(__func__, context, out, [&](const User& user) {
      service_.uploads.Open(user, in->upload_id())->Delete();
      return v1::DeleteUploadResponse();
    });
  }

  Reply GetMatrix(Context* context, const v1::GetMatrixRequest* in, v1::Matrix* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.matrices.Get(user, in->matrix()); });
  }

  Reply ListMatrices(Context* context, const v1::ListMatricesRequest* in,
                     v1::ListMatricesResponse* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.matrices.List(user, *in); });
  }

  Reply UpdateMatrix(Context* context, const v1::UpdateMatrixRequest* in,
                     v1::Matrix* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.matrices.Update(user, *in); });
  }

  Reply DeleteMatrix(Context* context, const v1::DeleteMatrixRequest* in,
                     v1::DeleteMatrixResponse* out) override {
    return Unary(__func__, context, out, [&](const User& user) {
      service_.matrices.Delete(user, in->matrix());
      return v1::DeleteMatrixResponse();
    });
  }

  Reply SubmitJob(Context* context, const v1::SubmitJobRequest* in, v1::Job* out) override {
    return Unary(__func__, context, out, [&](const User& user) {
      service_.RequireOpen();
      return service_.jobs.Submit(user, *in);
    });
  }

  Reply GetJob(Context* context, const v1::GetJobRequest* in, v1::Job* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.jobs.Get(user, in->job_id()); });
  }

  Reply ListJobs(Context* context, const v1::ListJobsRequest* in,
                 v1::ListJobsResponse* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.jobs.List(user, *in); });
  }

  Reply CancelJob(Context* context, const v1::CancelJobRequest* in, v1::Job* out) override {
    return Unary(__func__, context, out,
                 [&](const User& user) { return service_.jobs.Cancel(user, in->job_id()); });
  }

  Reply GetStatus(Context* context, const v1::GetStatusRequest*, v1::Status* out) override {
    return Unary(__func__, context, out, [&](const User& user) { return service_.Status(user); });
  }

  Reply UploadPanels(Context* context, grpc::ServerReader<v1::UploadPanelsRequest>* in,
                     v1::Upload* out) override {
    return Stream(__func__, context, [&](Call& call) { *out = ReceivePanels(call, *in); });
  }

  Reply DownloadMatrix(Context* context, const v1::DownloadMatrixRequest* in,
                       grpc::ServerWriter<v1::RowPanel>* out) override {
    return Stream(__func__, context, [&](Call& call) {
      Traffic traffic(service_.accounts, call.user());
      const auto check = [&] { call.Check(); };
      service_.Download(call.user(), *in, check, [&](const v1::RowPanel& panel) {
        check();
        if (!out->Write(panel)) Call::ThrowGone();
        traffic.downloaded_bytes += PanelBytes(panel);
      });
    });
  }

  Reply WatchJob(Context* context, const v1::WatchJobRequest* in,
                 grpc::ServerWriter<v1::WatchJobResponse>* out) override {
    return Stream(__func__, context, [&](Call& call) {
      const auto check = [&] { call.Check(); };
      service_.jobs.Watch(call.user(), in->job_id(), check, [&](const v1::WatchJobResponse& news) {
        if (!out->Write(news)) Call::ThrowGone();
      });
    });
  }

 private:
  v1::Upload ReceivePanels(Call& call, grpc::ServerReader<v1::UploadPanelsRequest>& in) {
    service_.RequireOpen();
    v1::UploadPanelsRequest request;
    bool more = in.Read(&request);
    const std::string id = request.upload_id();
    const std::shared_ptr<OpenUpload> upload = service_.uploads.Open(call.user(), id);
    const OpenUpload::Part part = PartNamedBy(request);
    upload->CheckPart(part);
    const uint64_t losses = upload->losses();
    Traffic traffic(service_.accounts, call.user());
    try {
      for (; more; more = in.Read(&request)) {
        call.Check();
        if (!request.upload_id().empty() && request.upload_id() != id) {
          throw Error(Code::kInvalidArgument, "a stream carries the panels of one upload only");
        }
        if (request.has_part() && request.part() != part) {
          throw Error(Code::kInvalidArgument, "a stream carries the panels of one part only");
        }
        if (request.has_panel()) upload->Add(*request.mutable_panel(), losses, part);
        traffic.uploaded_bytes += PanelBytes(request.panel());
      }
    } catch (const Error&) {
      if (upload->dirty()) Attempt("keep the panels of a stream", [&] { upload->Acknowledge(); });
      throw;
    }
    return upload->Acknowledge(losses, part);
  }

  server::Service& service_;
  const Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeApiHandlers(Service& service, const Gate& gate) {
  return std::make_unique<ApiHandlers>(service, gate);
}

}  // namespace quadmul::server
