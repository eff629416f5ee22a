#include "security/certificates.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <memory>

#include <arpa/inet.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "base/runtime.h"
#include "base/text.h"

namespace past::security {
namespace {

template <auto Free>
struct Deleter {
  void operator()(auto* object) const { Free(object); }
};
template <typename T, auto Free>
using Owned = std::unique_ptr<T, Deleter<Free>>;
using Certificate = Owned<X509, X509_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Stream = Owned<BIO, BIO_free>;

constexpr Micros kAuthorityLifetime = 3660 * kDay;
constexpr Micros kClockSlack = kHour;

Status Failed(std::string_view what) {
  const char* reason = ERR_reason_error_string(ERR_get_error());
  ERR_clear_error();
  return Error(StatusCode::kInternal, "cannot {}: {}", what, reason ? reason : "OpenSSL gives no reason");
}

template <typename Pointer, typename Read>
StatusOr<Pointer> ReadPem(const std::string& path, std::string_view what, Read read) {
  const Stream file(BIO_new_file(path.c_str(), "r"));
  const int error = errno;
  const auto no_password = [](char*, int, int, void*) { return 0; };
  Pointer found(file ? read(file.get(), nullptr, no_password, nullptr) : nullptr);
  ERR_clear_error();
  if (!file) return Invalid("cannot read {}: {}", Printable(path), std::strerror(error));
  if (!found) return Invalid("{} holds no {} in PEM form", Printable(path), what);
  return found;
}

StatusOr<Certificate> ReadCertificate(const std::string& path) {
  return ReadPem<Certificate>(path, "certificate", PEM_read_bio_X509);
}
StatusOr<Key> ReadKey(const std::string& path) {
  return ReadPem<Key>(path, "unencrypted private key", PEM_read_bio_PrivateKey);
}

// Replaces the file atomically, since a server may be watching it.
template <typename Write>
Status WritePem(const std::string& path, mode_t mode, Write write) {
  const std::string draft = fmt::format("{}.{:x}", path, RandomId());
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  const Stream file(descriptor < 0 ? nullptr : BIO_new_fd(descriptor, BIO_CLOSE));
  if (file && write(file.get()) == 1 && fsync(descriptor) == 0 && rename(draft.c_str(), path.c_str()) == 0)
    return OkStatus();
  Status status = Error(StatusCode::kFailedPrecondition, "cannot write {}: {}", Printable(path), std::strerror(errno));
  unlink(draft.c_str());
  return status;
}

bool Exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

StatusOr<Key> ReadOrMakeKey(const std::string& path) {
  if (Exists(path)) return ReadKey(path);
  Key key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  if (!key) return Failed("make a key");
  PAST_RETURN_IF_ERROR(WritePem(path, S_IRUSR | S_IWUSR, [&](BIO* file) {
    return PEM_write_bio_PrivateKey(file, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  }));
  return key;
}

struct Subject {
  std::string name;
  EVP_PKEY* key = nullptr;
  Micros lifetime = 0;
  std::vector<std::pair<int, std::string>> extensions;
};

// Without an issuer, the certificate is self-signed.
Status WriteCertificate(const std::string& path, Subject subject, X509* issuer, EVP_PKEY* issuer_key) {
  constexpr size_t kLongestName = 64;
  const Certificate made(X509_new());
  X509* const own = made.get();
  subject.name.resize(std::min(subject.name.size(), kLongestName));
  bool ok = own != nullptr && X509_set_version(own, X509_VERSION_3) == 1 &&
            ASN1_INTEGER_set_uint64(X509_get_serialNumber(own), RandomId() | 1) == 1 &&
            X509_gmtime_adj(X509_getm_notBefore(own), -kClockSlack / kSecond) != nullptr &&
            X509_gmtime_adj(X509_getm_notAfter(own), subject.lifetime / kSecond) != nullptr &&
            X509_set_pubkey(own, subject.key) == 1 &&
            X509_NAME_add_entry_by_NID(X509_get_subject_name(own), NID_commonName, MBSTRING_UTF8,
                                       reinterpret_cast<const unsigned char*>(subject.name.c_str()), -1, -1, 0) == 1 &&
            X509_set_issuer_name(own, X509_get_subject_name(issuer ? issuer : own)) == 1;
  subject.extensions.emplace_back(NID_subject_key_identifier, "hash");
  if (issuer) subject.extensions.emplace_back(NID_authority_key_identifier, "keyid");
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer ? issuer : own, own, nullptr, nullptr, 0);
  for (const auto& [kind, value] : subject.extensions) {
    const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        ok ? X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()) : nullptr);
    ok = extension && X509_add_ext(own, extension.get(), -1) == 1;
  }
  if (!ok || X509_sign(own, issuer_key, EVP_sha256()) <= 0) return Failed("make a certificate");
  return WritePem(path, S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH,
                  [&](BIO* file) { return PEM_write_bio_X509(file, own); });
}

Status MakeAuthority(const std::string& cert_path, const std::string& key_path) {
  PAST_ASSIGN_OR_RETURN(const Key key, ReadOrMakeKey(key_path));
  return WriteCertificate(cert_path,
                          {.name = fmt::format("PAST authority {:08x}", static_cast<uint32_t>(RandomId())),
                           .key = key.get(),
                           .lifetime = kAuthorityLifetime,
                           .extensions = {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                                          {NID_key_usage, "critical,keyCertSign,cRLSign"}}},
                          nullptr, key.get());
}

StatusOr<std::string> AlternativeNames(const std::vector<std::string>& hosts) {
  std::string names = fmt::format("URI:{}", kNodeUri);
  for (const std::string& host : hosts) {
    in6_addr address{};
    const bool is_address =
        inet_pton(AF_INET, host.c_str(), &address) == 1 || inet_pton(AF_INET6, host.c_str(), &address) == 1;
    const std::string_view name = std::string_view(host).substr(host.starts_with("*.") ? 2 : 0);
    const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '.'; };
    if (!is_address && (name.empty() || name[0] == '.' || !std::ranges::all_of(name, fits)))
      return Invalid("{} is not a host's name or address; leave out any port", Quoted(host));
    names += fmt::format(",{}:{}", is_address ? "IP" : "DNS", host);
  }
  return names;
}

bool NamesANode(X509& certificate) {
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)));
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int kind = 0;
    const auto* text =
        static_cast<const ASN1_STRING*>(GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &kind));
    if (kind == GEN_URI &&
        std::string_view(reinterpret_cast<const char*>(text->data), static_cast<size_t>(text->length)) == kNodeUri)
      return true;
  }
  return false;
}

Status CheckSigned(X509& certificate, const TlsFiles& files) {
  const Owned<X509_STORE, X509_STORE_free> trusted(X509_STORE_new());
  const Owned<X509_STORE_CTX, X509_STORE_CTX_free> check(X509_STORE_CTX_new());
  const auto free_all = [](STACK_OF(X509) * all) { sk_X509_pop_free(all, X509_free); };
  const std::unique_ptr<STACK_OF(X509), decltype(free_all)> chain(sk_X509_new_null());
  const Stream file(BIO_new_file(files.cert.c_str(), "r"));
  if (!trusted || !check || !chain || !file || X509_STORE_load_file(trusted.get(), files.ca.c_str()) != 1)
    return Failed("check the certificate");
  while (X509* link = PEM_read_bio_X509(file.get(), nullptr, nullptr, nullptr)) sk_X509_push(chain.get(), link);
  const bool sound = X509_STORE_CTX_init(check.get(), trusted.get(), &certificate, chain.get()) == 1 &&
                     X509_verify_cert(check.get()) == 1;
  ERR_clear_error();
  if (sound) return OkStatus();
  return Invalid("{} is not good under {}: {}; `past certs` makes a new one", Printable(files.cert),
                 Printable(files.ca), X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
}

}  // namespace

StatusOr<TlsFiles> IssueCertificate(const std::string& directory, const std::vector<std::string>& hosts,
                                    Micros lifetime) {
  if (hosts.empty()) return Invalid("name a host");
  PAST_ASSIGN_OR_RETURN(std::string names, AlternativeNames(hosts));
  std::string stem = hosts[0].substr(hosts[0].starts_with("*.") ? 2 : 0);
  std::ranges::replace(stem, ':', '-');
  if (stem == "ca" || stem.ends_with("-key"))
    return Invalid("the files of {} would be taken for others; give another name first", Quoted(stem));
  const auto path = [&](std::string_view name) { return (std::filesystem::path(directory) / name).string() + ".pem"; };
  TlsFiles files{.ca = path("ca"), .cert = path(stem), .key = path(stem + "-key")};

  std::error_code unused;  // A failure shows when the files are written.
  std::filesystem::create_directories(directory, unused);
  if (!Exists(files.ca)) PAST_RETURN_IF_ERROR(MakeAuthority(files.ca, path("ca-key")));
  PAST_RETURN_IF_ERROR(CheckTlsFiles({.ca = files.ca, .cert = files.ca, .key = path("ca-key")}));
  PAST_ASSIGN_OR_RETURN(const Certificate authority, ReadCertificate(files.ca));
  PAST_ASSIGN_OR_RETURN(const Key authority_key, ReadKey(path("ca-key")));
  PAST_ASSIGN_OR_RETURN(const Key key, ReadOrMakeKey(files.key));
  PAST_RETURN_IF_ERROR(WriteCertificate(files.cert,
                                        {.name = stem,
                                         .key = key.get(),
                                         .lifetime = lifetime,
                                         .extensions = {{NID_basic_constraints, "critical,CA:FALSE"},
                                                        {NID_key_usage, "critical,digitalSignature"},
                                                        {NID_ext_key_usage, "serverAuth,clientAuth"},
                                                        {NID_subject_alt_name, std::move(names)}}},
                                        authority.get(), authority_key.get()));
  return files;
}

Status CheckTlsFiles(const TlsFiles& files) {
  if (files.cert.empty() != files.key.empty()) return Invalid("give a certificate and its key together");
  if (!files.enabled())
    return files.cert.empty() ? OkStatus() : Invalid("with a certificate, give the authority's too, as --tls-ca");
  if (files.ca != TlsFiles::kSystemRoots) PAST_RETURN_IF_ERROR(ReadCertificate(files.ca).status());
  if (files.cert.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const Certificate certificate, ReadCertificate(files.cert));
  PAST_ASSIGN_OR_RETURN(const Key key, ReadKey(files.key));
  const bool belongs = X509_check_private_key(certificate.get(), key.get()) == 1;
  ERR_clear_error();
  return belongs ? OkStatus() : Invalid("{} is not the key of {}", Printable(files.key), Printable(files.cert));
}

Status CheckNodeCertificate(const TlsFiles& files) {
  if (!files.enabled() || files.cert.empty() || files.key.empty() || files.ca == TlsFiles::kSystemRoots)
    return Invalid("a server needs three files for TLS: --tls-ca, --tls-cert and --tls-key; `past certs` makes them");
  PAST_RETURN_IF_ERROR(CheckTlsFiles(files));
  PAST_ASSIGN_OR_RETURN(const Certificate certificate, ReadCertificate(files.cert));
  if (!NamesANode(*certificate))
    return Invalid("{} lacks the URI {} among its alternative names; `past certs` makes one that has it",
                   Printable(files.cert), kNodeUri);
  return CheckSigned(*certificate, files);
}

StatusOr<Micros> ExpiryOf(const std::string& path) {
  PAST_ASSIGN_OR_RETURN(const Certificate certificate, ReadCertificate(path));
  tm expiry{};
  if (ASN1_TIME_to_tm(X509_get0_notAfter(certificate.get()), &expiry) != 1)
    return Failed("read when the certificate expires");
  return timegm(&expiry) * kSecond;
}

}  // namespace past::security
