#include "wire/peers.h"

#include <grpcpp/channel.h>

namespace past::wire {

PeerStub& Peers::At(const std::string& address) {
  const std::scoped_lock lock(mutex_);
  std::unique_ptr<PeerStub>& stub = stubs_[address];
  if (!stub) stub = peer::PeerService::NewStub(dialer_(address));
  return *stub;
}

peer::Fence FenceFor(const ClusterState& state, const GraphState* graph) {
  peer::Fence fence;
  fence.set_cluster(state.id);
  fence.set_epoch(state.epoch);
  if (graph) {
    fence.set_graph(graph->settings.name);
    fence.set_graph_id(graph->id);
  }
  return fence;
}

void* NextEvent(grpc::CompletionQueue& queue, const std::function<void()>& meanwhile) {
  constexpr std::chrono::milliseconds kPoll{20};
  void* tag = nullptr;
  bool ok = false;
  while (queue.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + kPoll) == grpc::CompletionQueue::TIMEOUT)
    meanwhile();
  return tag;
}

}  // namespace past::wire
