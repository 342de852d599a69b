#include "common/munge.h"

#include <dlfcn.h>

#include <cstdlib>
#include <memory>
#include <utility>

#include "common/error.h"

namespace quadmul {
namespace {

// These numbers and the signatures below are the interface of libmunge.so.2.
constexpr int kLifetimeOption = 4;
constexpr int kMadeTimeOption = 6;
constexpr int kSocketOption = 8;
constexpr int kReaderOption = 9;
constexpr int kSocketFault = 6;
constexpr int kTimeoutFault = 7;

template <typename Function>
void FindSymbol(void* library, const char* name, Function*& function) {
  if (library != nullptr) function = reinterpret_cast<Function*>(dlsym(library, name));
  if (library != nullptr && function != nullptr) return;
  const char* reason = dlerror();
  throw Error(Code::kFailedPrecondition, std::string("cannot load MUNGE's library (") +
                                             (reason == nullptr ? name : reason) +
                                             "); install MUNGE on this host, or use tokens");
}

struct MungeLibrary {
  MungeLibrary() {
    void* library = dlopen("libmunge.so.2", RTLD_NOW | RTLD_LOCAL);
    FindSymbol(library, "munge_ctx_create", create);
    FindSymbol(library, "munge_ctx_destroy", destroy);
    FindSymbol(library, "munge_ctx_get", get);
    FindSymbol(library, "munge_ctx_set", set);
    FindSymbol(library, "munge_ctx_strerror", explain);
    FindSymbol(library, "munge_encode", encode);
    FindSymbol(library, "munge_decode", decode);
  }

  void* (*create)() = nullptr;
  void (*destroy)(void*) = nullptr;
  int (*get)(void*, int, ...) = nullptr;
  int (*set)(void*, int, ...) = nullptr;
  const char* (*explain)(void*) = nullptr;
  int (*encode)(char**, void*, const void*, int) = nullptr;
  int (*decode)(const char*, void*, void**, int*, uid_t*, gid_t*) = nullptr;
};

const MungeLibrary& Libmunge() {
  static const MungeLibrary library;
  return library;
}

// The options and the outcome of one request to munged.
class MungeContext {
 public:
  explicit MungeContext(const std::string& socket)
      : context_(Libmunge().create(), Libmunge().destroy) {
    if (context_ == nullptr) throw std::bad_alloc();
    if (!socket.empty()) Check(Libmunge().set(get(), kSocketOption, socket.c_str()));
  }

  void* get() const { return context_.get(); }

  void Check(int fault) const {
    if (fault == 0) return;
    const char* text = Libmunge().explain(get());
    const std::string reason = text == nullptr ? "unknown error" : text;
    if (fault == kSocketFault || fault == kTimeoutFault) {
      throw Error(Code::kUnavailable, "munged does not answer (" + reason + ")");
    }
    throw Error(Code::kUnauthenticated, "MUNGE refuses the credential (" + reason + ")");
  }

 private:
  std::unique_ptr<void, void (*)(void*)> context_;
};

using Allocated = std::unique_ptr<void, void (*)(void*)>;

}  // namespace

Munge::Munge(std::string socket) : socket_(std::move(socket)) { Libmunge(); }

std::string Munge::Encode(const std::string& payload, uid_t reader) const {
  const MungeContext context(socket_);
  context.Check(Libmunge().set(context.get(), kReaderOption, reader));
  char* credential = nullptr;
  const int fault = Libmunge().encode(&credential, context.get(), payload.data(),
                                      static_cast<int>(payload.size()));
  const Allocated owner(credential, std::free);
  context.Check(fault);
  return credential;
}

Munge::Contents Munge::Decode(const std::string& credential) const {
  const MungeContext context(socket_);
  Contents contents{};
  void* payload = nullptr;
  int size = 0;
  const int fault = Libmunge().decode(credential.c_str(), context.get(), &payload, &size,
                                      &contents.maker, nullptr);
  const Allocated owner(payload, std::free);
  context.Check(fault);
  context.Check(Libmunge().get(context.get(), kReaderOption, &contents.reader));
  context.Check(Libmunge().get(context.get(), kMadeTimeOption, &contents.made_time));
  context.Check(Libmunge().get(context.get(), kLifetimeOption, &contents.lifetime_seconds));
  if (payload != nullptr) contents.payload.assign(static_cast<const char*>(payload), size);
  return contents;
}

}  // namespace quadmul
