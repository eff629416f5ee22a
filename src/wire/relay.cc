#include "wire/relay.h"

#include <map>

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/client_interceptor.h>

namespace past::wire {
namespace {

namespace api = grpc::experimental;
using Metadata = std::map<std::string, std::string>;

constexpr const char* kClientKey = "past-relayed-for";

class Stamp final : public api::Interceptor {
 public:
  explicit Stamp(Metadata metadata) : metadata_(std::move(metadata)) {}

  void Intercept(api::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(api::InterceptionHookPoints::PRE_SEND_INITIAL_METADATA))
      batch->GetSendInitialMetadata()->insert(metadata_.begin(), metadata_.end());
    batch->Proceed();
  }

 private:
  Metadata metadata_;
};

class Stamps final : public api::ClientInterceptorFactoryInterface {
 public:
  explicit Stamps(Metadata metadata) : metadata_(std::move(metadata)) {}
  api::Interceptor* CreateClientInterceptor(api::ClientRpcInfo* /*call*/) override { return new Stamp(metadata_); }

 private:
  Metadata metadata_;
};

}  // namespace

std::shared_ptr<grpc::Channel> RelayChannel(grpc::Server& server, const std::string& client,
                                            const std::string& secret) {
  Metadata metadata = {{kClientKey, client}};
  if (!secret.empty()) metadata["authorization"] = "Bearer " + secret;
  std::vector<std::unique_ptr<api::ClientInterceptorFactoryInterface>> stamps;
  stamps.push_back(std::make_unique<Stamps>(std::move(metadata)));
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server.experimental().InProcessChannelWithInterceptors(arguments, std::move(stamps));
}

std::string ClientOf(const grpc::ServerContext& call) {
  std::string peer = call.peer();
  if (peer != "unknown") return peer;  // Which is what gRPC calls the other end within a process.
  const auto relayed = call.client_metadata().find(kClientKey);
  return relayed == call.client_metadata().end() ? peer : std::string(relayed->second.data(), relayed->second.size());
}

}  // namespace past::wire
