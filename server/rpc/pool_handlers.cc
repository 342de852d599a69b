#include "server/rpc/pool_handlers.h"

#include <mutex>
#include <utility>

#include "common/text.h"
#include "quadmul/pool/v1/pool.grpc.pb.h"

namespace quadmul::server {
namespace {

using Lifeline = grpc::ServerReaderWriter<wire::Command, wire::RankMessage>;

class StreamLink : public RankLink {
 public:
  StreamLink(grpc::ServerContext* context, Lifeline* stream) : context_(context), stream_(stream) {}

  void Send(const wire::Command& command) override {
    const std::lock_guard lock(stream_mutex_);
    if (stream_ != nullptr) stream_->Write(command);
  }

  void Close() override {
    const std::lock_guard lock(context_mutex_);
    if (context_ != nullptr) context_->TryCancel();
  }

  // Call before the handler returns. It waits for a Send, which Close ends.
  void Detach() {
    const std::lock_guard stream_lock(stream_mutex_);
    const std::lock_guard context_lock(context_mutex_);
    stream_ = nullptr;
    context_ = nullptr;
  }

 private:
  std::mutex context_mutex_;
  grpc::ServerContext* context_;
  std::mutex stream_mutex_;
  Lifeline* stream_;
};

class PoolHandlers : public wire::Pool::Service {
  using Context = grpc::ServerContext;
  using Reply = grpc::Status;

 public:
  PoolHandlers(server::Service& service, const Gate& gate) : service_(service), gate_(gate) {}

  Reply Attach(Context* context, Lifeline* stream) override {
    const auto link = std::make_shared<StreamLink>(context, stream);
    Reply reply = gate_.Run(__func__, Role::kWorker, *context,
                            [&](Call& call) { Hear(call, *stream, link); });
    link->Detach();
    return reply;
  }

  Reply ReadRows(Context* context, const wire::ReadRowsRequest* in,
                 grpc::ServerWriter<v1::RowPanel>* out) override {
    return gate_.Run(__func__, Role::kWorker, *context, [&](Call&) {
      FilesOf(*in)->ReadRows(in->matrix_id(), in->rows(), [&](const v1::RowPanel& panel) {
        if (!out->Write(panel)) Call::ThrowGone();
      });
    });
  }

  Reply WriteRows(Context* context, grpc::ServerReader<wire::WriteRowsRequest>* in,
                  wire::Empty*) override {
    return gate_.Run(__func__, Role::kWorker, *context, [&](Call&) {
      for (wire::WriteRowsRequest request; in->Read(&request);) {
        FilesOf(request)->WriteRows(request.matrix_id(), request.panel());
      }
    });
  }

  Reply ReadOrder(Context* context, const wire::ReadOrderRequest* in,
                  grpc::ServerWriter<wire::OrderPiece>* out) override {
    return gate_.Run(__func__, Role::kWorker, *context, [&](Call&) {
      wire::OrderPiece piece;
      FilesOf(*in)->ReadOrder(in->matrix_id(), [&](const std::string& data) {
        piece.set_data(data);
        if (!out->Write(piece)) Call::ThrowGone();
      });
    });
  }

  Reply WriteOrder(Context* context, grpc::ServerReader<wire::WriteOrderRequest>* in,
                   wire::Empty*) override {
    return gate_.Run(__func__, Role::kWorker, *context, [&](Call& call) {
      wire::WriteOrderRequest request;
      if (!in->Read(&request)) return;
      bool first = true;
      FilesOf(request)->WriteOrder(std::string(request.matrix_id()), [&] {
        const bool more = std::exchange(first, false) || in->Read(&request);
        // A stream that was cut off ends just as a whole one does.
        if (!more) call.Check();
        return more ? std::optional(request.data()) : std::nullopt;
      });
    });
  }

  Reply BeginState(Context* context, const wire::BeginStateRequest* in,
                   wire::MatrixIds* out) override {
    return gate_.Run(__func__, Role::kWorker, *context, [&](Call&) {
      *out = service_.dispatcher.Find(in->run_id())->BeginState(*in);
    });
  }

  Reply CommitState(Context* context, const wire::CommitStateRequest* in, wire::Empty*) override {
    return gate_.Run(__func__, Role::kWorker, *context,
                     [&](Call&) { service_.dispatcher.Find(in->run_id())->CommitState(*in); });
  }

 private:
  template <typename Request>
  std::shared_ptr<RunFiles> FilesOf(const Request& request) {
    return service_.dispatcher.Find(request.run_id())->FilesOf(request.matrix_id());
  }

  void Hear(Call& call, Lifeline& stream, const std::shared_ptr<StreamLink>& link) {
    wire::RankMessage message;
    if (!stream.Read(&message) || !message.has_hello()) {
      throw Error(Code::kInvalidArgument, "a rank's stream must start with a Hello");
    }
    const wire::Hello hello = message.hello();
    const std::shared_ptr<Session> session = service_.pools.Attach(hello, link);
    std::string cause = "has gone";
    try {
      for (; stream.Read(&message); call.Check()) session->Receive(hello.rank(), message);
    } catch (const std::exception& error) {
      cause = Cat("was dropped, as ", error.what());
    }
    session->Lose(Cat(RankLabel(hello), " ", cause));
  }

  server::Service& service_;
  const Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePoolHandlers(Service& service, const Gate& gate) {
  return std::make_unique<PoolHandlers>(service, gate);
}

}  // namespace quadmul::server
