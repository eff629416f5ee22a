#include "wire/fanout.h"

#include "base/request_id.h"

namespace past::wire {

void FanoutBase::StartCall(Outcome& outcome, peer::Fence& fence, const Message& request, Message& response) {
  fence.set_cluster(state_.id);
  fence.set_epoch(std::max(state_.epoch, graph_ ? graph_->changed_in : 0));
  fence.set_worker(static_cast<uint32_t>(outcome.worker));
  fence.set_request(CurrentRequestId());
  if (graph_) {
    fence.set_graph(graph_->settings.name);
    fence.set_graph_id(graph_->id);
  }
  group_->Start(state_.workers.at(outcome.worker).address, request, response,
                stop_.TimeLeft().value_or(Duration::max()));
  outcome.request_bytes = request.ByteSizeLong();
  outcomes_.push_back(&outcome);
  ++running_;
}

Status FanoutBase::Wait(const GiveUp& also_give_up) {
  const auto is_hopeless = [&](WorkerId worker) {
    return !stop_.Check().ok() || (also_give_up && also_give_up(worker)) || (give_up_ && give_up_(worker));
  };
  while (running_ > 0) {
    const std::optional<CallGroup::Ended> ended = group_->Next(Transport::kPollInterval);
    if (!ended) {
      for (size_t i = 0; i < outcomes_.size(); ++i) {
        if (outcomes_[i]->running && is_hopeless(outcomes_[i]->worker)) group_->Cancel(i);
      }
      continue;
    }
    --running_;
    Outcome& outcome = *outcomes_[ended->call];
    outcome.running = false;
    outcome.status =
        absl::IsCancelled(ended->status) ? Error(StatusCode::kUnavailable, "it does not answer") : ended->status;
    // The worker of a single server has no address, and needs no name.
    if (const std::string& address = state_.workers.at(outcome.worker).address;
        !outcome.status.ok() && !address.empty())
      outcome.status = Annotate(outcome.status, fmt::format("worker {} at {}", NameOf(outcome.worker), address));
  }
  Status status;
  for (const Outcome* outcome : outcomes_) status.Update(outcome->status);
  return status.ok() || stop_.Check().ok() ? status : stop_.Check();
}

}  // namespace past::wire
