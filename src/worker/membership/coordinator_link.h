// A worker's calls to whichever coordinator leads.
#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <vector>

#include "past/cluster/v1/coordinator.grpc.pb.h"
#include "wire/peers.h"

namespace past::worker {

using CoordinatorStub = peer::CoordinatorService::Stub;

// Any number of threads may share it.
class CoordinatorLink {
 public:
  template <typename Request, typename Response>
  using Method = std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> (CoordinatorStub::*)(
      grpc::ClientContext*, const Request&, grpc::CompletionQueue*);

  CoordinatorLink(const std::vector<std::string>& addresses, wire::Dialer dialer);

  // Tries each coordinator once, for a moment, and follows a standby to the leader.
  Status Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response, const StopSignal& stop);

  // Calls the coordinator that took the last heartbeat, and gives up on it if another takes one.
  template <typename Request, typename Response>
  Status Call(Method<Request, Response> method, const Request& request, Response& response, const StopSignal& stop) {
    const size_t turn = turn_;
    return CallAt(turn, method, request, response, stop, [&] { return turn_ != turn; });
  }

 private:
  struct Endpoint {
    std::string address;
    std::unique_ptr<CoordinatorStub> stub;
  };

  Endpoint& At(size_t turn);
  size_t TurnOf(const std::string& address);

  template <typename Request, typename Response>
  Status CallAt(size_t turn, Method<Request, Response> method, const Request& request, Response& response,
                const StopSignal& stop, const std::function<bool()>& give_up) {
    Endpoint& endpoint = At(turn);
    grpc::ClientContext context;
    grpc::CompletionQueue queue;
    grpc::Status outcome;
    const auto reader = (*endpoint.stub.*method)(&context, request, &queue);
    reader->Finish(&response, &outcome, &outcome);
    wire::NextEvent(queue, [&] {
      if (!stop.Check().ok() || give_up()) context.TryCancel();
    });
    return Explain(outcome, endpoint.address, stop);
  }

  static Status Explain(const grpc::Status& outcome, const std::string& address, const StopSignal& stop);

  wire::Dialer dialer_;
  std::mutex mutex_;
  std::deque<Endpoint> endpoints_;
  std::atomic<size_t> turn_ = 0;
};

}  // namespace past::worker
