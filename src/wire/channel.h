// Opens gRPC channels.
#pragma once

#include <functional>
#include <memory>
#include <string>

namespace grpc {
class Channel;
class ChannelArguments;
}  // namespace grpc

namespace past::wire {

// Opens a channel to an address. A test may put a proxy or an interceptor in the way.
using Dialer = std::function<std::shared_ptr<grpc::Channel>(const std::string& address)>;

// To HOST:PORT, with the settings that all our calls need. It connects when it is first used.
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address);
grpc::ChannelArguments ChannelSettings();

// Between servers, a connection is also pinged while it has calls, and is made anew if the other end has fallen silent.
// Clients do without that, since a proxy in between may hang up on pings.
constexpr int kKeepaliveMs = 10'000;
grpc::ChannelArguments PeerChannelSettings();

// For the start of a program: sends gRPC's log to ours, and turns off its checks for debugging.
void PrepareGrpc();

}  // namespace past::wire
