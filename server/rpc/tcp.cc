#include "server/rpc/tcp.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>

#include <cerrno>
#include <cstring>
#include <set>
#include <system_error>

#include "common/error.h"
#include "common/login.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

// The kernel cuts this down to net.core.somaxconn.
constexpr int kBacklog = 65535;
// When TCP starts to look for the host of a silent connection, which may have been switched off.
constexpr int kSilentSeconds = 600;

void SetSocketOption(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.get(), level, name, &value, sizeof(value));
}

// Accepted sockets inherit these options. If it fails, errno tells why.
Descriptor ListenAt(const TcpAddress& place) {
  Descriptor listener(
      socket(place.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!listener) return listener;
  SetSocketOption(listener, SOL_SOCKET, SO_REUSEADDR, 1);
  SetSocketOption(listener, SOL_SOCKET, SO_KEEPALIVE, 1);
  SetSocketOption(listener, IPPROTO_TCP, TCP_KEEPIDLE, kSilentSeconds);
  SetSocketOption(listener, IPPROTO_TCP, TCP_NODELAY, 1);
  if (place.storage.ss_family == AF_INET6) SetSocketOption(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(listener.get(), place.get(), place.size) != 0 || listen(listener.get(), kBacklog) != 0) {
    return Descriptor();
  }
  return listener;
}

// Adds a listener for each address of `host` that is ours. `port` becomes the real one. Returns why
// there is none, or why one is missing that should be there.
std::string ListenOnHost(const std::string& host, std::string& port,
                         std::vector<Descriptor>& listeners) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int fault = getaddrinfo(host.c_str(), port.c_str(), &hints, &found)) {
    return gai_strerror(fault);
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  std::set<std::string> seen;
  std::string fault;
  for (; found != nullptr; found = found->ai_next) {
    TcpAddress place;
    place.size = found->ai_addrlen;
    std::memcpy(&place.storage, found->ai_addr, place.size);
    // The port lies at the same place in both families.
    reinterpret_cast<sockaddr_in&>(place.storage).sin_port = htons(std::stoi(port));
    if (!seen.insert(place.Host()).second) continue;
    if (Descriptor listener = ListenAt(place)) {
      port = std::to_string(LocalAddressOf(listener).Port());
      listeners.push_back(std::move(listener));
      continue;
    }
    const int cause = errno;
    fault = std::generic_category().message(cause);
    if (cause == EADDRINUSE) return fault;
  }
  return listeners.empty() ? fault : "";
}

}  // namespace

std::string TcpAddress::Host() const {
  char text[NI_MAXHOST] = {};
  getnameinfo(get(), size, text, sizeof(text), nullptr, 0, NI_NUMERICHOST);
  const std::string host = text;
  constexpr std::string_view kMapped = "::ffff:";
  const bool mapped = host.starts_with(kMapped) && host.find('.') != std::string::npos;
  return host.substr(mapped ? kMapped.size() : 0);
}

int TcpAddress::Port() const {
  return ntohs(reinterpret_cast<const sockaddr_in&>(storage).sin_port);
}

std::string TcpAddress::Text() const {
  const std::string host = Host();
  return Cat(host.find(':') == std::string::npos ? host : "[" + host + "]", ":", Port());
}

TcpAddress LocalAddressOf(const Descriptor& socket) {
  TcpAddress address;
  getsockname(socket.get(), address.get(), &address.size);
  return address;
}

std::vector<Descriptor> ListenOnTcp(const std::string& address) {
  const std::string host = HostOf(address);
  std::string port = address.substr(address.rfind(':') + 1);
  const bool everywhere = host == "0.0.0.0" || host == "::";
  std::vector<Descriptor> listeners;
  std::string fault = ListenOnHost(everywhere ? "::" : host, port, listeners);
  if (everywhere && listeners.empty()) fault = ListenOnHost("0.0.0.0", port, listeners);
  if (fault.empty()) return listeners;
  throw Error(Code::kUnavailable, Cat("cannot listen on ", address, ": ", fault,
                                      "; is the address this host's, and the port free?"));
}

StreamSocket::StreamSocket() : tls_(nullptr, SSL_free), ended_(true), failed_(true) {}

StreamSocket::StreamSocket(Descriptor socket, ssl_ctx_st* tls, bool http2)
    : socket_(std::move(socket)), tls_(tls == nullptr ? nullptr : SSL_new(tls), SSL_free) {
  if (tls == nullptr) return;
  if (tls_ == nullptr || SSL_set_fd(tls_.get(), fd()) != 1) throw std::bad_alloc();
  SSL_set_mode(tls_.get(), SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                               SSL_MODE_RELEASE_BUFFERS);
#ifdef SSL_OP_IGNORE_UNEXPECTED_EOF
  // Many peers close their half without TLS's own notice. HTTP shows by itself what is cut off.
  SSL_set_options(tls_.get(), SSL_OP_IGNORE_UNEXPECTED_EOF);
#endif
  SSL_set_read_ahead(tls_.get(), 1);
  // The contexts of LoadTlsFiles agree to HTTP/2 for a session that has any such data.
  if (http2) SSL_set_app_data(tls_.get(), tls_.get());
  SSL_set_accept_state(tls_.get());
}

bool StreamSocket::Handshake() {
  if (tls_ == nullptr) return true;
  ERR_clear_error();
  const int result = SSL_do_handshake(tls_.get());
  Outcome(result, Way::kIn);
  if (!ended_) return result == 1;
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  throw Error(Code::kUnavailable, reason == nullptr ? "the peer has gone" : reason);
}

size_t StreamSocket::Read(std::span<char> buffer) {
  if (tls_ == nullptr)
    return ended_ ? 0 : Outcome(recv(fd(), buffer.data(), buffer.size(), 0), Way::kIn);
  // OpenSSL gives one record at a time.
  size_t total = 0;
  for (size_t more = 1; more != 0 && !ended_ && total < buffer.size(); total += more) {
    ERR_clear_error();
    more = Outcome(SSL_read(tls_.get(), &buffer[total], static_cast<int>(buffer.size() - total)),
                   Way::kIn);
  }
  return total;
}

size_t StreamSocket::Write(std::string_view data) {
  size_t total = 0;
  for (size_t more = 1; more != 0 && !failed_ && total < data.size(); total += more) {
    const auto rest = static_cast<int>(data.size() - total);
    if (tls_ != nullptr) ERR_clear_error();
    more = Outcome(tls_ == nullptr ? send(fd(), &data[total], rest, MSG_NOSIGNAL)
                                   : SSL_write(tls_.get(), &data[total], rest),
                   Way::kOut);
  }
  return total;
}

void StreamSocket::HangUp() {
  if (std::exchange(write_closed_, true)) return;
  if (tls_ != nullptr && !failed_) SSL_shutdown(tls_.get());
  tls_.reset();
  shutdown(fd(), SHUT_WR);
}

bool StreamSocket::IsBroken() const {
  pollfd state{fd(), 0, 0};
  return failed_ || poll(&state, 1, 0) > 0;
}

size_t StreamSocket::Outcome(ssize_t result, Way way) {
  if (result > 0) return result;
  bool closed = result == 0;
  if (tls_ == nullptr) {
    if (!closed && errno == EAGAIN) return 0;
  } else {
    const int cause = SSL_get_error(tls_.get(), static_cast<int>(result));
    if (cause == SSL_ERROR_WANT_READ || cause == SSL_ERROR_WANT_WRITE) return 0;
    closed = cause == SSL_ERROR_ZERO_RETURN;
  }
  ended_ = true;
  failed_ = failed_ || !closed || way == Way::kOut;
  return 0;
}

}  // namespace quadmul::server
