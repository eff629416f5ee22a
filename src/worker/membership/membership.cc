#include "worker/membership/membership.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kPoll{20};
constexpr std::chrono::milliseconds kBeatWithoutLease{100};
constexpr std::chrono::milliseconds kSlowestBeat{500};
constexpr int kBeatsPerLease = 10;
constexpr std::chrono::seconds kLeaseTimeout{2};
constexpr std::chrono::seconds kEpochTimeout{30};
constexpr Duration kForEver = std::chrono::years(10);

}  // namespace

Membership::Membership(graphstore::GraphStore& store, Identity identity, const std::vector<std::string>& coordinators,
                       const wire::Dialer& dialer, const Clock& clock, Formats formats)
    : store_(store),
      clock_(clock),
      peers_(dialer),
      link_(coordinators, dialer),
      formats_(formats),
      id_(identity.id),
      run_(identity.runs.empty() ? 0 : identity.runs.back()),
      identity_(std::move(identity)) {}

Membership::~Membership() { Stop(); }

template <typename Condition>
Status Membership::Await(std::unique_lock<std::mutex>& lock, const StopSignal& stop, Duration timeout,
                         Condition condition) {
  if (condition()) return OkStatus();
  const Instant deadline = SystemClock().Now() + timeout;
  while (!changed_.wait_for(lock, kPoll, condition)) {
    PAST_RETURN_IF_ERROR(stop.Check());
    if (!stopping_.Check().ok() || !eviction_status_.ok())
      return Error(StatusCode::kUnavailable, "this worker is stopping");
    if (SystemClock().Now() >= deadline) {
      return Error(StatusCode::kUnavailable, "this worker is out of touch with its cluster: {}",
                   last_beat_.ok() ? "it has no lease yet; see `past cluster status`" : MessageOf(last_beat_));
    }
  }
  return OkStatus();
}

Status Membership::Start(std::string address, std::string zone, Duration timeout) {
  PAST_RETURN_IF_ERROR(LoadPositions(store_.database(), positions_));
  address_ = std::move(address);
  zone_ = std::move(zone);
  heartbeat_thread_ = std::jthread(std::bind_front(&Membership::Beat, this));
  std::unique_lock lock(mutex_);
  // A first heartbeat is always waited for, however little timeout there is.
  const Instant deadline = SystemClock().Now() + timeout;
  changed_.wait_until(lock, deadline, [&] { return epoch_ || !eviction_status_.ok(); });
  changed_.wait(lock, [&] { return epoch_ || !last_beat_.ok(); });
  PAST_RETURN_IF_ERROR(eviction_status_);
  if (epoch_ || (contacted_ && absl::IsUnavailable(last_beat_))) return OkStatus();
  return contacted_
             ? last_beat_
             : Annotate(
                   last_beat_,
                   "cannot join the cluster; check --join and that the coordinator runs, or allow a longer --timeout");
}

void Membership::Stop() {
  stopping_.Raise();
  heartbeat_thread_.request_stop();
}

void Membership::Join() {
  heartbeat_thread_ = {};
  SaveNewPositions();
}

void Membership::Beat(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const Status status = BeatOnce();
    SaveNewPositions();
    std::unique_lock lock(mutex_);
    if (absl::IsFailedPrecondition(status) || absl::IsNotFound(status)) eviction_status_ = status;
    if (!status.ok() && last_beat_.ok() && eviction_status_.ok() && !stop.stop_requested())
      spdlog::warn("out of touch with the cluster: {}", MessageOf(status));
    if (status.ok() && !last_beat_.ok()) spdlog::info("in touch with the cluster");
    last_beat_ = status;
    changed_.notify_all();
    if (!eviction_status_.ok()) return;
    const Duration pause =
        status.ok() && HasLease() ? std::min<Duration>(kSlowestBeat, lease_ / kBeatsPerLease) : kBeatWithoutLease;
    changed_.wait_for(lock, stop, pause, [&] { return beat_now_ && status.ok(); });
    beat_now_ = false;
  }
}

peer::HeartbeatRequest Membership::Introduction() const {
  peer::HeartbeatRequest request;
  request.set_identity(id_);
  request.set_version(std::string(ProgramVersion()));
  request.set_oldest_format(formats_.oldest);
  request.set_newest_format(formats_.newest);
  return request;
}

Status Membership::BeatOnce() {
  peer::HeartbeatRequest request = Introduction();
  request.set_cluster(identity_.cluster);
  request.set_address(address_);
  request.set_zone(zone_);
  wire::ToWire(identity_.adopted, *request.mutable_stored());
  request.mutable_runs()->Add(identity_.runs.begin(), identity_.runs.end());
  *request.mutable_opened() = identity_.opened;
  request.set_accept_older_copy(identity_.accept_older_copy);
  *request.mutable_report() = Report();
  peer::HeartbeatResponse response;
  const Instant asked = clock_.Now();
  PAST_RETURN_IF_ERROR(link_.Heartbeat(request, response, stopping_));

  if (response.has_eviction() || response.lacks_state() || !response.refusal().empty()) {
    const Status offered = response.lacks_state() ? OfferState(/*by_admin=*/false, stopping_) : OkStatus();
    const std::scoped_lock lock(mutex_);
    contacted_ = true;
    lease_end_ = asked;
    PAST_RETURN_IF_ERROR(offered);
    if (response.lacks_state()) return Error(StatusCode::kUnavailable, "the coordinator is recovering its state");
    if (!response.has_eviction()) return {StatusCode::kUnavailable, response.refusal()};
    eviction_ = response.eviction();
    return Error(StatusCode::kNotFound,
                 "this worker has been drained; to join again, start it with an empty directory");
  }

  StatusOr<std::shared_ptr<const Epoch>> epoch = latest();
  if (response.has_state()) PAST_RETURN_IF_ERROR(formats_.Check(response.state().format(), "the cluster"));
  for (const peer::StorePosition& position : response.positions()) NotePosition(position);
  if (response.skew() > 0) skew_ = response.skew();
  if (response.has_state()) epoch = Adopt(response.state(), identity_, store_, peers_, stopping_);
  if (response.has_state() && epoch.ok()) positions_.Prune(*(*epoch)->state);
  const std::scoped_lock lock(mutex_);
  contacted_ = true;
  PAST_RETURN_IF_ERROR(epoch.status());
  epoch_.swap(*epoch);
  if (response.lease_us() > 0) lease_ = Duration(response.lease_us());
  lease_end_ = asked + Duration(response.lease_us());
  return OkStatus();
}

Status Membership::OfferState(bool by_admin, const StopSignal& stop) {
  peer::HeartbeatRequest request = Introduction();
  request.set_by_admin(by_admin);
  PAST_ASSIGN_OR_RETURN(*request.mutable_recover(), LastState(store_.database()));
  request.set_cluster(request.recover().id());
  peer::HeartbeatResponse response;
  return link_.Heartbeat(request, response, stop);
}

Status Membership::Recover(const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(OfferState(/*by_admin=*/true, stop));
  return Current(stop).status();
}

Status Membership::CheckAdmitted(const Epoch& epoch) const {
  const auto own = epoch.state->workers.find(epoch.me);
  if (own != epoch.state->workers.end() && own->second.run == run_) return OkStatus();
  return Error(StatusCode::kUnavailable, "it has just started, and has yet to be admitted");
}

peer::StorePosition Membership::Position(const Epoch& epoch, const graphstore::Graph* graph) const {
  if (run_ == 0 || !CheckAdmitted(epoch).ok()) return {};
  peer::StorePosition position = PositionOf(store_, graph);
  position.set_worker(static_cast<uint32_t>(epoch.me));
  position.set_resets(epoch.state->workers.at(epoch.me).resets);
  return position;
}

void Membership::NotePosition(const peer::StorePosition& position) {
  if (positions_.Note(position)) positions_unsaved_ = true;
}

void Membership::SaveNewPositions() {
  if (positions_unsaved_.exchange(false) && !SavePositions(store_.database(), positions_).ok())
    positions_unsaved_ = true;
}

std::optional<peer::Eviction> Membership::eviction() const {
  const std::scoped_lock lock(mutex_);
  return eviction_;
}

Status Membership::eviction_status() const {
  const std::scoped_lock lock(mutex_);
  return eviction_status_;
}

std::shared_ptr<const Epoch> Membership::latest() const {
  const std::scoped_lock lock(mutex_);
  return epoch_;
}

StatusOr<std::shared_ptr<const ClusterState>> Membership::LastKnown() const {
  if (const std::shared_ptr<const Epoch> epoch = latest()) return epoch->state;
  const StatusOr<peer::ClusterState> stored = LastState(store_.database());
  if (!stored.ok()) return Error(StatusCode::kUnavailable, "this worker has not joined its cluster yet");
  PAST_ASSIGN_OR_RETURN(ClusterState state, wire::FromWire(*stored));
  return std::make_shared<const ClusterState>(std::move(state));
}

peer::Report Membership::Report() const {
  const std::shared_ptr<const Epoch> epoch = latest();
  peer::Report report = ReportOf(store_, epoch ? epoch->state->epoch : 0);
  positions_.AddTo(report);
  if (epoch) *report.add_positions() = Position(*epoch);
  return report;
}

StatusOr<std::shared_ptr<const Epoch>> Membership::Current(const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  PAST_RETURN_IF_ERROR(Await(lock, stop, kLeaseTimeout, [&] { return HasLease(); }));
  return epoch_;
}

StatusOr<std::shared_ptr<const Epoch>> Membership::AtLeast(uint64_t number, const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  const auto reached = [&] { return epoch_ && epoch_->state->epoch >= number; };
  if (!reached()) {
    beat_now_ = true;
    changed_.notify_all();
  }
  PAST_RETURN_IF_ERROR(Await(lock, stop, kEpochTimeout, reached));
  return epoch_;
}

Status Membership::CheckStillIn(uint64_t epoch) const {
  const std::scoped_lock lock(mutex_);
  if (!HasLease()) return Error(StatusCode::kUnavailable, "its lease has run out");
  return epoch_->state->epoch == epoch ? OkStatus() : Error(StatusCode::kAborted, "epoch {} has passed", epoch);
}

StatusOr<Membership::Permit> Membership::BeginStoring(uint64_t epoch) {
  const std::scoped_lock lock(mutex_);
  if (!epoch_ || (epoch_->state->epoch != epoch && !SkipsPrecaution("epoch")))
    return Error(StatusCode::kAborted, "epoch {} has passed", epoch);
  return Permit(nullptr, [this, entry = storing_.insert(epoch)](void*) {
    const std::scoped_lock ending(mutex_);
    storing_.erase(entry);
  });
}

bool Membership::IsHeld(std::string_view graph) const {
  const std::shared_ptr<const GraphEpoch> found = epoch_ ? epoch_->Find(graph) : nullptr;
  return found && found->state.held_since != 0;
}

StatusOr<Membership::Permit> Membership::BeginSending(const std::string& graph, const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  PAST_RETURN_IF_ERROR(Await(lock, stop, kEpochTimeout, [&] { return !IsHeld(graph); }));
  return Permit(nullptr, [this, entry = sending_.insert(graph)](void*) {
    const std::scoped_lock ending(mutex_);
    sending_.erase(entry);
  });
}

Status Membership::Drain(uint64_t number, bool for_holds, const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  return Await(lock, stop, kForEver, [&] {
    return (storing_.empty() || *storing_.begin() >= number) &&
           (!for_holds || std::ranges::none_of(sending_, [&](const std::string& graph) { return IsHeld(graph); }));
  });
}

Status Membership::Retry(const StopSignal& stop, const std::function<Status()>& attempt) {
  std::optional<Instant> deadline;
  while (true) {
    const std::shared_ptr<const Epoch> before = latest();
    Status status = attempt();
    if (!absl::IsAborted(status) && !absl::IsUnavailable(status)) return status;
    PAST_RETURN_IF_ERROR(stop.Check());
    std::unique_lock lock(mutex_);
    if (!deadline) deadline = SystemClock().Now() + std::min<Duration>(2 * lease_, kEpochTimeout);
    if (SystemClock().Now() >= *deadline || !HasLease() || !stopping_.Check().ok())
      return {StatusCode::kUnavailable, status.message()};
    if (absl::IsAborted(status) && epoch_ == before) {
      beat_now_ = true;
      changed_.notify_all();
    }
    changed_.wait_for(lock, kPoll, [&] { return epoch_ != before; });
  }
}

bool Membership::ShouldGiveUpOn(WorkerId worker) const {
  const std::scoped_lock lock(mutex_);
  return !HasLease() || !epoch_->state->IsLive(worker) || !stopping_.Check().ok();
}

}  // namespace past::worker
