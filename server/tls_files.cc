#include "server/tls_files.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <ctime>
#include <iomanip>
#include <memory>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

std::string DateOf(const ASN1_TIME* time) {
  std::tm parts{};
  ASN1_TIME_to_tm(time, &parts);
  return Cat(std::put_time(&parts, "%F %T UTC"));
}

std::optional<std::string> DateFault(const X509* certificate) {
  if (X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0) {
    return "expired on " + DateOf(X509_get0_notAfter(certificate));
  }
  if (X509_cmp_current_time(X509_get0_notBefore(certificate)) > 0) {
    return "is not valid before " + DateOf(X509_get0_notBefore(certificate));
  }
  return std::nullopt;
}

// The type of a key whose signatures PyPI's grpcio, which has a TLS library of its own, refuses.
std::optional<std::string> UnusableType(EVP_PKEY* key) {
  const int type = EVP_PKEY_base_id(key);
  if (type == EVP_PKEY_RSA) return std::nullopt;
  if (type != EVP_PKEY_EC) return OBJ_nid2sn(type);
#if OPENSSL_VERSION_NUMBER >= 0x30000000
  char name[80] = {};
  EVP_PKEY_get_group_name(key, name, sizeof(name), nullptr);
  const int curve = OBJ_sn2nid(name);
#else
  const int curve = EC_GROUP_get_curve_name(EC_KEY_get0_group(EVP_PKEY_get0_EC_KEY(key)));
#endif
  if (curve == NID_X9_62_prime256v1 || curve == NID_secp384r1) return std::nullopt;
  return Cat("EC ", OBJ_nid2sn(curve));
}

int ChooseProtocol(SSL* session, const unsigned char** chosen, unsigned char* size,
                   const unsigned char* offers, unsigned offers_size, void*) {
  static constexpr unsigned char kHttp2[] = {2, 'h', '2'};
  const bool agreed =
      SSL_get_app_data(session) != nullptr &&
      SSL_select_next_proto(const_cast<unsigned char**>(chosen), size, kHttp2, sizeof(kHttp2),
                            offers, offers_size) == OPENSSL_NPN_NEGOTIATED;
  return agreed ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_NOACK;
}

TlsContext NewTlsContext() {
  TlsContext tls(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (tls == nullptr) throw std::bad_alloc();
  // What HTTP/2 demands of TLS.
  SSL_CTX_set_min_proto_version(tls.get(), TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(tls.get(), "ECDHE+AESGCM:ECDHE+CHACHA20");
  SSL_CTX_set_options(tls.get(),
                      SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_COMPRESSION | SSL_OP_NO_TICKET);
  SSL_CTX_set_alpn_select_cb(tls.get(), ChooseProtocol, nullptr);
  // Nothing is kept of a connection that has ended.
  SSL_CTX_set_session_cache_mode(tls.get(), SSL_SESS_CACHE_OFF);
  SSL_CTX_set_num_tickets(tls.get(), 0);
  return tls;
}

}  // namespace

TlsPair LoadTlsFiles(const std::string& certificate, const std::string& key) {
  const TlsContext tls = NewTlsContext();
  ERR_clear_error();
  // Without this, an encrypted key would prompt on the terminal.
  SSL_CTX_set_default_passwd_cb(tls.get(), [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(tls.get(), certificate.c_str()) != 1) {
    const char* reason = ERR_reason_error_string(ERR_peek_error());
    throw Error(Code::kInvalidArgument,
                Cat("cannot read a PEM certificate from ", certificate, ": ",
                    reason == nullptr ? "it cannot be opened" : reason));
  }
  if (SSL_CTX_use_PrivateKey_file(tls.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(tls.get()) != 1) {
    throw Error(Code::kInvalidArgument,
                "cannot read the certificate's unencrypted PEM key from " + key);
  }
  if (const auto fault = DateFault(SSL_CTX_get0_certificate(tls.get()))) {
    return {tls, Cat("the certificate ", certificate, " ", *fault, ", so clients refuse it")};
  }
  if (const auto type = UnusableType(SSL_CTX_get0_privatekey(tls.get()))) {
    return {tls, Cat("the key ", key, " is of type ", *type,
                     ", which Python's gRPC cannot use; make one of type RSA, P-256 or P-384")};
  }
  return {tls, std::nullopt};
}

}  // namespace quadmul::server
