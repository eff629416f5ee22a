// Calls to several workers of a cluster at once.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "past/cluster/v1/peer.pb.h"
#include "wire/cluster_state.h"
#include "wire/transport.h"

namespace past::wire {

// The part of Fanout that does not depend on the types of the messages.
class FanoutBase {
 public:
  // Whether to stop waiting for the call to a worker.
  using GiveUp = std::function<bool(WorkerId)>;

  struct Outcome {
    WorkerId worker = kNoWorker;
    bool running = true;
    Status status;  // A failure names the worker.
    size_t request_bytes = 0;
  };

  // The calls are fenced to `graph` unless that is null, and to its epoch or that of `state`, whichever is later. They
  // carry the deadline of `stop`. All arguments but the last must outlive it.
  FanoutBase(Transport& transport, const ClusterState& state, const GraphState* graph, const StopSignal& stop,
             GiveUp give_up = {})
      : group_(transport.NewCallGroup()), state_(state), graph_(graph), stop_(stop), give_up_(std::move(give_up)) {}

  // Waits for all calls, and returns the failure of `stop` or else the first of theirs. A call is cancelled, and is
  // UNAVAILABLE, once the constructor's `give_up` or this one holds for it.
  Status Wait(const GiveUp& also_give_up = {});

 protected:
  void StartCall(Outcome& outcome, peer::Fence& fence, const Message& request, Message& response);

 private:
  const std::unique_ptr<CallGroup> group_;
  const ClusterState& state_;
  const GraphState* const graph_;
  const StopSignal& stop_;
  const GiveUp give_up_;
  std::vector<Outcome*> outcomes_;
  size_t running_ = 0;
};

// Calls of one method of PeerService, at most one to each worker. For one thread.
template <typename Response>
class Fanout : public FanoutBase {
 public:
  struct Call : Outcome {
    Response response;
  };

  using FanoutBase::FanoutBase;
  ~Fanout() {
    Wait([](WorkerId) { return true; }).IgnoreError();
  }

  // Fills in the request's fence and sends it. The request is not needed afterwards.
  template <typename Request>
  void Start(WorkerId worker, Request& request) {
    Call& call = calls_.emplace_back();
    call.worker = worker;
    StartCall(call, *request.mutable_fence(), request, call.response);
  }

  // Sends the same request to each of the workers, and waits.
  template <typename Request>
  Status CallEach(const std::set<WorkerId>& workers, Request request, const GiveUp& also_give_up = {}) {
    for (const WorkerId worker : workers) Start(worker, request);
    return Wait(also_give_up);
  }

  // In the order of Start.
  std::deque<Call>& calls() { return calls_; }

 private:
  std::deque<Call> calls_;
};

}  // namespace past::wire
