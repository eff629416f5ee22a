#pragma once

#include <functional>
#include <memory>
#include <string>

namespace grpc {
class Channel;
}

namespace past {

// The way to other processes, which a test may replace.
using Dialer = std::function<std::shared_ptr<grpc::Channel>(const std::string& address)>;

// To HOST:PORT, with the settings that all our calls need. It connects when it is first used.
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address);

// Sends gRPC's own log to ours, at level debug: what matters reaches us as a status too.
void RouteGrpcLog();

}  // namespace past
