#include "server/rpc/api_handlers.h"

#include <algorithm>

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

// A message in memory takes about twice its length: as gRPC has it, and parsed.
constexpr uint64_t kCopies = 2;
// Up to this length it counts for nothing, so that a user at the limit can still cancel and delete.
constexpr uint64_t kFreeMessageBytes = 16 << 10;
// An ordinary panel's copies, and the next one on its way.
constexpr uint64_t kTransferBytes = 4 * kTargetPanelBytes;

// Counts a call's message among its user's bytes in flight.
class HeldMessage {
 public:
  HeldMessage(const Gate& gate, const Call& call)
      : share_(gate.ledger().flight_bytes, call.user().id) {}

  // Keeps room for a transfer's panels from now on. There is none if the user's other transfers
  // only pause, so the refusal has the code after which clients try again.
  void ReserveForPanels() {
    try {
      share_.Resize(least_ = kTransferBytes);
    } catch (const Error& error) {
      throw Error(Code::kUnavailable, error.what());
    }
  }

  template <typename Message>
  const Message& Hold(const Message& message) {
    const uint64_t bytes = message.ByteSizeLong();
    share_.Resize(std::max(least_, bytes <= kFreeMessageBytes ? 0 : kCopies * bytes));
    return message;
  }

 private:
  uint64_t least_ = 0;
  Share share_;
};

// Every method is a stream to gRPC, which would otherwise read its request before the gate.
class ApiHandlers : public v1::Quadmul::StreamedService {
  using Context = grpc::ServerContext;
  using Reply = grpc::Status;
  template <typename Request, typename Response>
  using Exchange = grpc::ServerUnaryStreamer<Request, Response>;

  template <typename Request, typename Stream>
  static Request RequestOf(Call& call, Stream& stream, HeldMessage& held) {
    Request request;
    if (!stream.Read(&request)) {
      call.Check();
      throw Error(Code::kInvalidArgument, "the call's request is missing or malformed");
    }
    held.Hold(request);
    return request;
  }

  template <typename Request, typename Response, typename Body>
  Reply Unary(const char* method, Context* context, Exchange<Request, Response>* io,
              const Body& body) {
    return gate_.Run(method, Role::kUser, *context, [&](Call& call) {
      const Share slot(gate_.ledger().short_calls, call.user().id, 1);
      HeldMessage held(gate_, call);
      const Response response = body(call, RequestOf<Request>(call, *io, held));
      if (!io->Write(held.Hold(response))) Call::ThrowGone();
    });
  }

  Reply Stream(const char* method, Context* context, const std::function<void(Call&)>& body) {
    return gate_.Run(method, Role::kUser, *context, [&](Call& call) {
      const StreamSlot slot(service_.quotas, call.user());
      body(call);
    });
  }

 public:
  ApiHandlers(server::Service& service, const Gate& gate, Turns& turns)
      : service_(service), gate_(gate), turns_(turns) {}

  Reply StreamedCreateUpload(Context* context,
                             Exchange<v1::CreateUploadRequest, v1::Upload>* io) override {
    return Unary("CreateUpload", context, io, [&](Call& call, const auto& in) {
      service_.RequireOpen();
      return service_.uploads.Create(call.user(), in);
    });
  }

  Reply StreamedGetUpload(Context* context,
                          Exchange<v1::GetUploadRequest, v1::Upload>* io) override {
    return Unary("GetUpload", context, io, [&](Call& call, const auto& in) {
      return service_.uploads.Open(call.user(), in.upload_id())
          ->Acknowledge(std::nullopt, PartNamedBy(in));
    });
  }

  Reply StreamedCommitUpload(Context* context,
                             Exchange<v1::CommitUploadRequest, v1::Matrix>* io) override {
    return Unary("CommitUpload", context, io, [&](Call& call, const auto& in) {
      const auto upload = service_.uploads.Open(call.user(), in.upload_id());
      return service_.matrices.Get(call.user(), upload->Commit([&] { call.Check(); }));
    });
  }

  Reply StreamedDeleteUpload(
      Context* context, Exchange<v1::DeleteUploadRequest, v1::DeleteUploadResponse>* io) override {
    return Unary("DeleteUpload", context, io, [&](Call& call, const auto& in) {
      service_.uploads.Open(call.user(), in.upload_id())->Delete();
      return v1::DeleteUploadResponse();
    });
  }

  Reply StreamedGetMatrix(Context* context,
                          Exchange<v1::GetMatrixRequest, v1::Matrix>* io) override {
    return Unary("GetMatrix", context, io, [&](Call& call, const auto& in) {
      return service_.matrices.Get(call.user(), in.matrix());
    });
  }

  Reply StreamedListMatrices(
      Context* context, Exchange<v1::ListMatricesRequest, v1::ListMatricesResponse>* io) override {
    return Unary("ListMatrices", context, io, [&](Call& call, const auto& in) {
      return service_.matrices.List(call.user(), in);
    });
  }

  Reply StreamedUpdateMatrix(Context* context,
                             Exchange<v1::UpdateMatrixRequest, v1::Matrix>* io) override {
    return Unary("UpdateMatrix", context, io, [&](Call& call, const auto& in) {
      return service_.matrices.Update(call.user(), in);
    });
  }

  Reply StreamedDeleteMatrix(
      Context* context, Exchange<v1::DeleteMatrixRequest, v1::DeleteMatrixResponse>* io) override {
    return Unary("DeleteMatrix", context, io, [&](Call& call, const auto& in) {
      service_.matrices.Delete(call.user(), in.matrix());
      return v1::DeleteMatrixResponse();
    });
  }

  Reply StreamedSubmitJob(Context* context, Exchange<v1::SubmitJobRequest, v1::Job>* io) override {
    return Unary("SubmitJob", context, io, [&](Call& call, const auto& in) {
      service_.RequireOpen();
      return service_.jobs.Submit(call.user(), in);
    });
  }

  Reply StreamedGetJob(Context* context, Exchange<v1::GetJobRequest, v1::Job>* io) override {
    return Unary("GetJob", context, io, [&](Call& call, const auto& in) {
      return service_.jobs.Get(call.user(), in.job_id());
    });
  }

  Reply StreamedListJobs(Context* context,
                         Exchange<v1::ListJobsRequest, v1::ListJobsResponse>* io) override {
    return Unary("ListJobs", context, io,
                 [&](Call& call, const auto& in) { return service_.jobs.List(call.user(), in); });
  }

  Reply StreamedCancelJob(Context* context, Exchange<v1::CancelJobRequest, v1::Job>* io) override {
    return Unary("CancelJob", context, io, [&](Call& call, const auto& in) {
      return service_.jobs.Cancel(call.user(), in.job_id());
    });
  }

  Reply StreamedGetStatus(Context* context,
                          Exchange<v1::GetStatusRequest, v1::Status>* io) override {
    return Unary("GetStatus", context, io,
                 [&](Call& call, const auto&) { return service_.Status(call.user()); });
  }

  Reply UploadPanels(Context* context, grpc::ServerReader<v1::UploadPanelsRequest>* in,
                     v1::Upload* out) override {
    return Stream(__func__, context, [&](Call& call) { *out = ReceivePanels(call, *in); });
  }

  Reply StreamedDownloadMatrix(
      Context* context,
      grpc::ServerSplitStreamer<v1::DownloadMatrixRequest, v1::RowPanel>* io) override {
    return Stream("DownloadMatrix", context, [&](Call& call) {
      const auto check = [&] { call.Check(); };
      HeldMessage held_request(gate_, call);
      const auto request = RequestOf<v1::DownloadMatrixRequest>(call, *io, held_request);
      Turn turn(turns_, call.user().id, check);
      HeldMessage held(gate_, call);
      held.ReserveForPanels();
      Traffic traffic(service_.accounts, call.user());
      service_.Download(call.user(), request, check, [&](const v1::RowPanel& panel) {
        check();
        held.Hold(panel);
        if (!turn.AwaitClient([&] { return io->Write(panel); })) Call::ThrowGone();
        traffic.downloaded_bytes += PanelBytes(panel);
      });
    });
  }

  Reply StreamedWatchJob(
      Context* context,
      grpc::ServerSplitStreamer<v1::WatchJobRequest, v1::WatchJobResponse>* io) override {
    return Stream("WatchJob", context, [&](Call& call) {
      const auto check = [&] { call.Check(); };
      HeldMessage held_request(gate_, call);
      const auto request = RequestOf<v1::WatchJobRequest>(call, *io, held_request);
      service_.jobs.Watch(call.user(), request.job_id(), check,
                          [&](const v1::WatchJobResponse& news) {
                            HeldMessage held(gate_, call);
                            if (!io->Write(held.Hold(news))) Call::ThrowGone();
                          });
    });
  }

 private:
  v1::Upload ReceivePanels(Call& call, grpc::ServerReader<v1::UploadPanelsRequest>& in) {
    service_.RequireOpen();
    v1::UploadPanelsRequest request;
    Turn turn(turns_, call.user().id, [&] { call.Check(); });
    HeldMessage held(gate_, call);
    held.ReserveForPanels();
    const auto read = [&] {
      const bool arrived = turn.AwaitClient([&] { return in.Read(&request); });
      held.Hold(request);
      return arrived;
    };
    bool more = read();
    const std::string id = request.upload_id();
    const std::shared_ptr<OpenUpload> upload = service_.uploads.Open(call.user(), id);
    const OpenUpload::Part part = PartNamedBy(request);
    upload->CheckPart(part);
    const uint64_t losses = upload->losses();
    Traffic traffic(service_.accounts, call.user());
    try {
      for (; more; more = read()) {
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
  Turns& turns_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeApiHandlers(Service& service, const Gate& gate, Turns& turns) {
  return std::make_unique<ApiHandlers>(service, gate, turns);
}

uint64_t TransfersAtOnce(const Capacity& capacity) {
  // They take a quarter, and slow ones as much again. The rest is for larger panels, and for what
  // waiting uploads have sent.
  const uint64_t bytes = capacity.max_user_flight_bytes;
  return bytes == 0 ? 0 : std::max<uint64_t>(1, bytes / 4 / kTransferBytes);
}

}  // namespace quadmul::server
