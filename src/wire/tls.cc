#include "wire/tls.h"

#include <algorithm>

#include <grpcpp/grpcpp.h>
#include <grpcpp/security/tls_credentials_options.h>

#include "base/text.h"
#include "security/certificates.h"
#include "security/secrets.h"

namespace past::wire {
namespace {

namespace tls_api = grpc::experimental;

constexpr unsigned kReloadSeconds = 1;

std::string_view View(const grpc::string_ref& text) { return {text.data(), text.size()}; }

std::shared_ptr<tls_api::CertificateProviderInterface> Watching(const TlsFiles& tls) {
  return std::make_shared<tls_api::FileWatcherCertificateProvider>(
      tls.key, tls.cert, tls.ca == TlsFiles::kSystemRoots ? "" : tls.ca, kReloadSeconds);
}

// gRPC has checked the signature, if there is a certificate.
bool IsNode(const grpc::AuthContext& peer) {
  return std::ranges::any_of(peer.FindPropertyValues(GRPC_PEER_URI_PROPERTY_NAME),
                             [](const grpc::string_ref& uri) { return View(uri) == security::kNodeUri; });
}

// An allow list, so that a new service is for nodes only until it is added here.
class NodesOnly final : public grpc::AuthMetadataProcessor {
 public:
  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* peer, OutputMetadata* /*consumed*/,
                       OutputMetadata* /*response*/) override {
    const auto path = metadata.find(":path");
    const std::string_view method = path == metadata.end() ? "" : View(path->second);
    if (IsNode(*peer) || method.starts_with("/past.v1.") || method.starts_with("/grpc.health.") ||
        method.starts_with("/grpc.reflection."))
      return grpc::Status::OK;
    return {grpc::StatusCode::PERMISSION_DENIED,
            "this call is only for the nodes of the cluster, which show a node's certificate"};
  }
};

Dialer MakeDialer(const TlsFiles& tls, const std::string& secret, const grpc::ChannelArguments& settings) {
  const auto dialer = [&](const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
    return [credentials, settings](const std::string& address) {
      return grpc::CreateCustomChannel("dns:///" + address, credentials, settings);
    };
  };
  if (!tls.enabled()) return dialer(grpc::InsecureChannelCredentials());
  tls_api::TlsChannelCredentialsOptions options;
  const bool own_roots = tls.ca != TlsFiles::kSystemRoots;
  if (own_roots || !tls.cert.empty()) options.set_certificate_provider(Watching(tls));
  if (own_roots) options.watch_root_certs();
  if (!tls.cert.empty()) options.watch_identity_key_cert_pairs();
  options.set_certificate_verifier(std::make_shared<tls_api::HostNameCertificateVerifier>());
  std::shared_ptr<grpc::ChannelCredentials> credentials = tls_api::TlsCredentials(options);
  if (!secret.empty())
    credentials = grpc::CompositeChannelCredentials(credentials, grpc::AccessTokenCredentials(secret));
  return dialer(credentials);
}

}  // namespace

Dialer DialerWith(const TlsFiles& tls, const std::string& secret) { return MakeDialer(tls, secret, ChannelSettings()); }
Dialer PeerDialerWith(const TlsFiles& tls) { return MakeDialer(tls, {}, PeerChannelSettings()); }

std::shared_ptr<grpc::ServerCredentials> ServerCredentialsFor(const TlsFiles& tls) {
  if (!tls.enabled()) return grpc::InsecureServerCredentials();
  tls_api::TlsServerCredentialsOptions options(Watching(tls));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_cert_request_type(GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY);
  std::shared_ptr<grpc::ServerCredentials> credentials = tls_api::TlsServerCredentials(options);
  credentials->SetAuthMetadataProcessor(std::make_shared<NodesOnly>());
  return credentials;
}

Caller CallerWith(std::string address, std::string_view authorization, std::string_view purpose) {
  return {.address = std::move(address),
          .secret_hash = authorization.empty() ? "" : security::HashOfSecret(security::SecretIn(authorization)),
          .purpose = std::string(Trim(purpose))};
}

Caller CallerOf(const grpc::ServerContext& call, bool with_credentials) {
  const auto value_of = [&](const char* key) {
    const auto found = call.client_metadata().find(key);
    return found == call.client_metadata().end() ? std::string_view() : View(found->second);
  };
  Caller caller = CallerWith(call.peer(), with_credentials ? value_of("authorization") : "", value_of(kPurposeKey));
  if (!with_credentials) return caller;
  if (const std::shared_ptr<const grpc::AuthContext> peer = call.auth_context(); peer && IsNode(*peer)) {
    const std::vector<grpc::string_ref> names = peer->FindPropertyValues(GRPC_X509_CN_PROPERTY_NAME);
    caller.node = names.empty() ? "" : View(names[0]);
  }
  return caller;
}

}  // namespace past::wire
