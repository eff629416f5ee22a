#include "worker/membership/heartbeat.h"

#include <spdlog/spdlog.h>

#include "worker/membership/adoption.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kSavePositionsEvery{450};

}  // namespace

Status Heartbeat::Start(std::string address, std::string zone, Duration timeout) {
  PAST_RETURN_IF_ERROR(member_.positions.Load());
  address_ = std::move(address);
  zone_ = std::move(zone);
  task_.Start({}, std::bind_front(&Heartbeat::Step, this));
  const EpochTracker& epochs = member_.epochs;
  const MutexLock lock(mutex_);
  const Instant deadline = DeadlineIn(timeout);
  while (!epochs.latest() && epochs.eviction_status().ok() && sent_.Wait(mutex_, deadline)) {
  }
  // The first heartbeat is always waited for, however short the timeout is.
  while (!epochs.latest() && outcome_.ok()) sent_.Wait(mutex_);
  PAST_RETURN_IF_ERROR(epochs.eviction_status());
  if (epochs.latest() || (contacted_ && absl::IsUnavailable(outcome_))) return OkStatus();
  if (contacted_) return outcome_;
  return Annotate(outcome_,
                  "cannot join the cluster; check --join and that the coordinator runs, or allow a longer --timeout");
}

void Heartbeat::Stop() {
  member_.epochs.Stop();
  task_.Stop();
  member_.positions.SaveIfChanged();
}

Duration Heartbeat::Step() {
  EpochTracker& epochs = member_.epochs;
  const Status status = SendOne();
  if (const Instant now = SystemClock().Now(); now - positions_saved_at_ >= kSavePositionsEvery) {
    positions_saved_at_ = now;
    member_.positions.SaveIfChanged();
  }
  const Status before = epochs.NoteHeartbeat(status);
  if (!status.ok() && before.ok() && epochs.CheckRunning().ok())
    spdlog::warn("out of touch with the cluster: {}", MessageOf(status));
  if (status.ok() && !before.ok()) spdlog::info("in touch with the cluster");
  MutexLock lock(mutex_);
  outcome_ = status;
  sent_.NotifyAll();
  lock.Unlock();
  epochs.AwaitNextHeartbeat();  // This is the pause, which a caller that needs a newer epoch can cut short.
  return epochs.CheckRunning().ok() ? Duration::zero() : Duration::max();
}

peer::HeartbeatRequest Heartbeat::NewRequest() const {
  peer::HeartbeatRequest request;
  request.set_protocol(kProtocolVersion);
  request.set_identity(member_.identity);
  request.set_version(std::string(ProgramVersion()));
  request.set_oldest_format(formats_.oldest);
  request.set_newest_format(formats_.newest);
  return request;
}

// Returns when the request was sent.
StatusOr<Instant> Heartbeat::Exchange(peer::HeartbeatResponse& response) {
  peer::HeartbeatRequest request = NewRequest();
  request.set_cluster(identity_.cluster);
  request.set_address(address_);
  request.set_zone(zone_);
  wire::ToWire(identity_.state->version(), *request.mutable_stored());
  request.mutable_runs()->Add(identity_.runs.begin(), identity_.runs.end());
  request.set_accept_older_copy(identity_.accept_older_copy);
  const Reporter::Marks marks = member_.reporter.Fill(*request.mutable_report());
  // A coordinator that has admitted this run has no more use for where it began.
  if (request.report().base() == 0) *request.mutable_opened() = identity_.opened;
  if (request.report().base() != 0) request.set_positions_mark(positions_mark_);
  const Instant asked = member_.clock.Now();  // Before the call; see invariant 1 in epoch_tracker.h.
  PAST_RETURN_IF_ERROR(member_.coordinator.Heartbeat(request, response, member_.stopping()));
  member_.reporter.SetBase(response.lease_us() > 0 ? marks : Reporter::Marks());
  positions_mark_ = response.positions_mark();
  return asked;
}

Status Heartbeat::SendOne() {
  peer::HeartbeatResponse response;
  PAST_ASSIGN_OR_RETURN(Instant asked, Exchange(response));
  if (response.wants_whole_report()) {
    PAST_ASSIGN_OR_RETURN(asked, Exchange(response));
  }
  MutexLock lock(mutex_);
  contacted_ = true;
  if (response.has_eviction()) eviction_ = response.eviction();
  lock.Unlock();

  EpochPtr epoch = member_.epochs.latest();
  if (response.has_eviction() || response.lacks_state() || !response.refusal().empty()) {
    const Status offered = response.lacks_state() ? OfferState(/*by_admin=*/false, member_.stopping()) : OkStatus();
    member_.epochs.Renew(std::move(epoch), asked, Duration::zero());
    PAST_RETURN_IF_ERROR(offered);
    if (response.lacks_state()) return Error(StatusCode::kUnavailable, "the coordinator is recovering its state");
    if (!response.has_eviction()) return {StatusCode::kUnavailable, response.refusal()};
    return Error(StatusCode::kNotFound,
                 "this worker has been drained; to join again, start it with an empty directory");
  }
  for (const peer::StorePosition& position : response.positions()) member_.positions.Note(position);
  if (response.skew() > 0) skew_ = response.skew();
  PAST_ASSIGN_OR_RETURN(epoch, Adopt(response, formats_, identity_, member_));
  member_.epochs.Renew(std::move(epoch), asked, Duration(response.lease_us()));
  return OkStatus();
}

Status Heartbeat::OfferState(bool by_admin, const StopSignal& stop) {
  peer::HeartbeatRequest request = NewRequest();
  request.set_by_admin(by_admin);
  PAST_ASSIGN_OR_RETURN(const ClusterState last, LastState(member_.store.database()));
  wire::ToWire(last, *request.mutable_recover());
  request.set_cluster(request.recover().id());
  peer::HeartbeatResponse response;
  return member_.coordinator.Heartbeat(request, response, stop);
}

Status Heartbeat::Recover(const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(OfferState(/*by_admin=*/true, stop));
  return member_.epochs.Current(stop).status();
}

}  // namespace past::worker
