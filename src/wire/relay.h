// Calls that a server makes to itself for a client that reached it in another way.
#pragma once

#include <memory>
#include <string>

namespace grpc {
class Channel;
class Server;
class ServerContext;
}  // namespace grpc

namespace past::wire {

// Each call over it carries the client's address, and its secret unless that is empty. Both are printable ASCII.
// No call may begin once the server is shutting down.
std::shared_ptr<grpc::Channel> RelayChannel(grpc::Server& server, const std::string& client, const std::string& secret);

// The address of the client that a call is for. No call from the network can name another than its own.
std::string ClientOf(const grpc::ServerContext& call);

}  // namespace past::wire
