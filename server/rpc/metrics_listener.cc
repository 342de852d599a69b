#include "server/rpc/metrics_listener.h"

#include <microhttpd.h>
#include <netinet/in.h>

#include <cstring>
#include <string_view>
#include <utility>

#include "common/error.h"
#include "server/base/periodic.h"

namespace quadmul::server {
namespace {

constexpr unsigned kMaxScrapers = 64;
constexpr unsigned kScraperIdleSeconds = 30;

MHD_Result Respond(MHD_Connection* connection, unsigned status, std::string text) {
  MHD_Response* response =
      MHD_create_response_from_buffer(text.size(), text.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
  if (status == MHD_HTTP_UNAUTHORIZED) {
    MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
  }
  const MHD_Result result = MHD_queue_response(connection, status, response);
  MHD_destroy_response(response);
  return result;
}

std::string ScraperAddress(MHD_Connection* connection) {
  const sockaddr* address =
      MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
  TcpAddress peer;
  peer.size = address->sa_family == AF_INET6 ? sizeof(sockaddr_in6) : sizeof(sockaddr_in);
  std::memcpy(peer.get(), address, peer.size);
  return peer.Text();
}

MHD_Result AnswerScrape(const MetricsListener::Options& options, MHD_Connection* connection,
                        std::string_view path, std::string_view method) {
  if (path != "/metrics" || method != "GET") {
    return Respond(connection, MHD_HTTP_NOT_FOUND, "there is only GET /metrics\n");
  }
  const char* header = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Authorization");
  if (!options.admit(ScraperAddress(connection),
                     header == nullptr ? std::nullopt : std::optional<std::string>(header))) {
    return Respond(connection, MHD_HTTP_UNAUTHORIZED, "this needs a metrics token\n");
  }
  return Respond(connection, MHD_HTTP_OK, options.page());
}

MHD_Result OnRequest(void* options, MHD_Connection* connection, const char* path,
                     const char* method, const char*, const char*, size_t*, void**) {
  MHD_Result result = MHD_NO;
  Attempt("serve metrics", [&] {
    result =
        AnswerScrape(*static_cast<MetricsListener::Options*>(options), connection, path, method);
  });
  return result;
}

MHD_Daemon* StartDaemon(MetricsListener::Options& options) {
  // It sees a connection end a little after the doorway does, so it has room for more.
  MHD_Daemon* daemon = MHD_start_daemon(
      MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_NO_LISTEN_SOCKET | MHD_USE_ITC, 0, nullptr, nullptr,
      OnRequest, &options, MHD_OPTION_CONNECTION_LIMIT, 4 * kMaxScrapers,
      MHD_OPTION_CONNECTION_TIMEOUT, kScraperIdleSeconds, MHD_OPTION_END);
  if (daemon == nullptr) throw Error(Code::kUnavailable, "cannot start to serve metrics");
  return daemon;
}

}  // namespace

MetricsListener::MetricsListener(Options options)
    : options_(std::move(options)),
      daemon_(StartDaemon(options_), MHD_stop_daemon),
      doorway_({.addresses = {options_.address},
                .certificate = options_.certificate,
                .is_grpc = false,
                .threads = 1,
                .strangers = {"metrics", kMaxScrapers},
                .hand_over = [this](int socket, const TcpAddress& peer) {
                  MHD_add_connection(daemon_.get(), socket, peer.get(), peer.size);
                }}) {
  doorway_.Start();
}

}  // namespace quadmul::server
