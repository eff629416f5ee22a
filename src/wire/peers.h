// Calls to the workers of a cluster.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include <grpcpp/completion_queue.h>

#include "base/request_id.h"
#include "base/stop_signal.h"
#include "past/cluster/v1/peer.grpc.pb.h"
#include "wire/channel.h"
#include "wire/cluster_state.h"
#include "wire/rpc_status.h"

namespace past::wire {

using PeerStub = peer::PeerService::Stub;

// Keeps a connection to each address. Any number of threads may share it.
class Peers {
 public:
  explicit Peers(Dialer dialer) : dialer_(std::move(dialer)) {}

  PeerStub& At(const std::string& address);

 private:
  Dialer dialer_;
  std::mutex mutex_;
  std::map<std::string, std::unique_ptr<PeerStub>> stubs_;
};

peer::Fence FenceFor(const ClusterState& state, const GraphState* graph = nullptr);

// Waits for the queue's next event and gives its tag, calling `meanwhile` every few milliseconds.
void* NextEvent(grpc::CompletionQueue& queue, const std::function<void()>& meanwhile);

// One call to each of several workers, all under way at once. For one thread.
template <typename Request, typename Response>
class Fanout {
 public:
  using Reader = grpc::ClientAsyncResponseReader<Response>;
  using Method = std::unique_ptr<Reader> (PeerStub::*)(grpc::ClientContext*, const Request&, grpc::CompletionQueue*);

  struct Call {
    WorkerId worker = kNoWorker;
    Status status;  // It names the worker.
    Response response;
    size_t request_bytes = 0;

   private:
    friend Fanout;
    grpc::ClientContext context_;
    grpc::Status outcome_;
    std::unique_ptr<Reader> reader_;  // Null once the call has ended.
  };

  // `method` is one of the stub's Async methods. The calls carry the deadline of `stop`.
  Fanout(Peers& peers, const ClusterState& state, Method method, const StopSignal& stop)
      : peers_(peers), state_(state), method_(method), stop_(stop) {}

  ~Fanout() {
    Wait([](WorkerId) { return true; }).IgnoreError();
  }

  // Addresses the request's fence to the worker. The request is not needed afterwards.
  void Start(WorkerId worker, Request& request) {
    Call& call = calls_.emplace_back();
    call.worker = worker;
    request.mutable_fence()->set_worker(static_cast<uint32_t>(worker));
    request.mutable_fence()->set_request(CurrentRequestId());
    if (const std::optional<Duration> left = stop_.TimeLeft())
      call.context_.set_deadline(std::chrono::system_clock::now() + *left);
    call.reader_ = (peers_.At(state_.workers.at(worker).address).*method_)(&call.context_, request, &queue_);
    call.request_bytes = request.ByteSizeLong();
    call.reader_->Finish(&call.response, &call.outcome_, &call);
    ++running_;
  }

  // Waits for all calls, and returns the failure of `stop` or else the first of theirs. A call for which `give_up`
  // comes to hold is cancelled, and is UNAVAILABLE.
  Status Wait(const std::function<bool(WorkerId)>& give_up) {
    const auto cancel_hopeless = [&] {
      for (Call& call : calls_) {
        if (call.reader_ && (!stop_.Check().ok() || give_up(call.worker))) call.context_.TryCancel();
      }
    };
    while (running_ > 0) End(*static_cast<Call*>(NextEvent(queue_, cancel_hopeless)));
    Status status;
    for (const Call& call : calls_) status.Update(call.status);
    return status.ok() || stop_.Check().ok() ? status : stop_.Check();
  }

  std::deque<Call>& calls() { return calls_; }

 private:
  void End(Call& call) {
    --running_;
    call.reader_.reset();
    if (call.outcome_.ok()) return;
    const bool cancelled = call.outcome_.error_code() == grpc::StatusCode::CANCELLED;
    call.status = cancelled ? Error(StatusCode::kUnavailable, "it does not answer") : FromGrpc(call.outcome_);
    // That of a single server has no address, and needs no name.
    if (const std::string& address = state_.workers.at(call.worker).address; !address.empty())
      call.status = Annotate(call.status, fmt::format("worker {} at {}", NameOf(call.worker), address));
  }

  Peers& peers_;
  const ClusterState& state_;
  Method method_;
  const StopSignal& stop_;
  grpc::CompletionQueue queue_;
  std::deque<Call> calls_;
  size_t running_ = 0;
};

}  // namespace past::wire
