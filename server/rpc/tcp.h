// TCP sockets that never block, with or without TLS.
#pragma once

#include <sys/socket.h>

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/descriptor.h"

struct ssl_st;
struct ssl_ctx_st;

namespace quadmul::server {

struct TcpAddress {
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  // In numbers. An IPv4 address has its own form, even on an IPv6 socket.
  std::string Host() const;
  int Port() const;
  // HOST:PORT.
  std::string Text() const;

  sockaddr_storage storage{};
  socklen_t size = sizeof(storage);
};

// The near end of a socket.
TcpAddress LocalAddressOf(const Descriptor& socket);

// Listens on one port of every address that HOST:PORT has on this host, where 0.0.0.0 and [::] both
// stand for all. Throws kUnavailable if it cannot.
std::vector<Descriptor> ListenOnTcp(const std::string& address);

// One end of a connection. Not thread-safe.
class StreamSocket {
 public:
  StreamSocket();
  // With `tls`, it is the server of a TLS session, and agrees to HTTP/2 if `http2` is true.
  explicit StreamSocket(Descriptor socket, ssl_ctx_st* tls = nullptr, bool http2 = false);

  int fd() const { return socket_.get(); }
  // Whether nothing more can be read. Unless it is also broken, the other end may still read.
  bool ended() const { return ended_; }
  // Whether the connection has failed, or the other end has refused what was written.
  bool IsBroken() const;

  // Returns whether the handshake is complete. Throws kUnavailable, with the cause, if it fails.
  bool Handshake();
  // These do what they can at once, and return the number of bytes. What Write leaves must be the
  // start of what it is given next.
  size_t Read(std::span<char> buffer);
  size_t Write(std::string_view data);
  // Tells the other end that nothing more will be written. Read then gives raw bytes, to be
  // dropped.
  void HangUp();

 private:
  enum class Way { kIn, kOut };
  size_t Outcome(ssize_t result, Way way);

  Descriptor socket_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> tls_;
  bool ended_ = false;
  bool failed_ = false;
  bool write_closed_ = false;
};

}  // namespace quadmul::server
