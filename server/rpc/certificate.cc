#include "server/rpc/certificate.h"

#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <fstream>
#include <sstream>
#include <utility>

#include "common/error.h"
#include "server/base/log.h"
#include "server/base/periodic.h"

namespace quadmul::server {

Certificate::Certificate(std::string certificate_path, std::string key_path)
    : certificate_path_(std::move(certificate_path)),
      key_path_(std::move(key_path)),
      texts_in_use_(FileTexts()),
      pair_(LoadTlsFiles(certificate_path_, key_path_)),
      watcher_(Periodically(0.5, "renew the certificate", [this] { Renew(); })) {}

TlsContext Certificate::Context() const {
  const std::lock_guard lock(mutex_);
  return pair_.context;
}

bool Certificate::Names(const std::string& host) const {
  // To OpenSSL, a leading dot stands for all names in a domain.
  if (host.empty() || host[0] == '.' || host.find('\0') != std::string::npos) return false;
  const TlsContext context = Context();
  X509* certificate = SSL_CTX_get0_certificate(context.get());
  return X509_check_ip_asc(certificate, host.c_str(), 0) == 1 ||
         X509_check_host(certificate, host.data(), host.size(), X509_CHECK_FLAG_NO_WILDCARDS,
                         nullptr) == 1;
}

std::string Certificate::FileTexts() const {
  std::string texts;
  for (const std::string& path : {certificate_path_, key_path_}) {
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    texts += text.str() + '\0';
  }
  return texts;
}

void Certificate::Renew() {
  // Files that have changed since the last look may still be being written.
  const std::string texts = FileTexts();
  if (texts != std::exchange(texts_seen_, texts)) return fault_.clear();
  if (texts == texts_in_use_) return;
  try {
    TlsPair pair = LoadTlsFiles(certificate_path_, key_path_);
    if (pair.doubt && !pair_.doubt) throw Error(Code::kInvalidArgument, *pair.doubt);
    const std::lock_guard lock(mutex_);
    pair_ = std::move(pair);
  } catch (const Error& error) {
    if (fault_ == error.what()) return;
    fault_ = error.what();
    return LogWarning("keeping the old certificate: " + fault_);
  }
  texts_in_use_ = texts;
  LogInfo("renewed the certificate from " + certificate_path_);
  if (pair_.doubt) LogWarning(*pair_.doubt);
}

}  // namespace quadmul::server
