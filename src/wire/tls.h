// TLS for gRPC, and who is at the other end of a call.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "model/access.h"
#include "wire/channel.h"

namespace grpc {
class ServerContext;
class ServerCredentials;
}  // namespace grpc

namespace past::wire {

// Its channels present the certificate and the secret, if there are any. Without TLS it is OpenChannel, and sends none.
Dialer DialerWith(const TlsFiles& tls, const std::string& secret = {});
Dialer PeerDialerWith(const TlsFiles& tls);  // For a server; see PeerChannelSettings.

// With TLS, a call that is not part of the public API is refused unless it comes from a node.
std::shared_ptr<grpc::ServerCredentials> ServerCredentialsFor(const TlsFiles& tls);

struct Caller {
  std::string address;
  std::string secret_hash;          // Empty if it gave no token.
  std::optional<std::string> node;  // The name in its certificate, if that is a node's.
  std::string purpose;              // As it was stated, and not checked.
};

// The gRPC metadata in which a client states its purpose.
constexpr const char* kPurposeKey = "past-purpose-bin";

// From the values of the headers Authorization and Past-Purpose.
Caller CallerWith(std::string address, std::string_view authorization, std::string_view purpose = {});
Caller CallerOf(const grpc::ServerContext& call, bool with_credentials);

}  // namespace past::wire
