#include "worker/replication/rounds.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/parallel.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kConfirmEvery{100};
constexpr std::chrono::milliseconds kConfirmTimeout{500};
constexpr std::chrono::milliseconds kForwardEvery{500};
constexpr std::chrono::seconds kOverdue{3};

// The other owners forward their parts of a round at about the same time, or when they have restarted.
constexpr std::chrono::seconds kRememberForwardedFor{30};

// Twice the pause that an IngestStore makes, so that a sender that is busy needs no calls for confirmations.
constexpr std::chrono::milliseconds kConfirmDelayPerWorker{2};

StatusOr<ReplicaBatches> BatchesFor(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts) {
  std::vector<ReplicaBatches> routed(parts.size());
  PAST_RETURN_IF_ERROR(ParallelFor(parts.size(), [&](size_t i) {
    Router router(graph.state, *graph.catalogue);
    router.PackForAllBut(graph.me);
    router.RouteWrites(parts[i].edges, routed[i]);
    return CheckCopies(router.left_one_copy(), *graph.cluster);
  }));
  ReplicaBatches batches;
  for (ReplicaBatches& some : routed) {
    for (auto& [worker, batch] : some) {
      std::ranges::move(batch.parts, std::back_inserter(batches[worker].parts));
      std::ranges::move(batch.packed_parts, std::back_inserter(batches[worker].packed_parts));
    }
  }
  return batches;
}

}  // namespace

Status CheckCopies(bool left_one_copy, const ClusterState& state) {
  if (!left_one_copy || state.Live().size() == state.workers.size()) return OkStatus();
  return Error(StatusCode::kUnavailable,
               "a write needs two workers, and too many are down; `past cluster status` shows which");
}

void TakeConfirmations(Member& member, const peer::ConfirmRequest& request) {
  member.positions.Note(request.position());
  for (const peer::ConfirmRequest::Rounds& rounds : request.rounds()) {
    if (const auto graph = member.store.Find(graphstore::GraphId{rounds.graph_id()}))
      graph->unconfirmed().Confirm({rounds.ids().data(), static_cast<size_t>(rounds.ids_size())});
  }
}

Rounds::Rounds(Member& member)
    : member_(member),
      confirmer_(kConfirmEvery, std::bind_front(&Rounds::ConfirmWhatIsDue, this)),
      forwarder_(kForwardEvery, [this] {
        ForwardOverdue();
        return kForwardEvery;
      }) {}

StatusOr<std::unique_ptr<Shuffle>> Rounds::Route(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts,
                                                 graphstore::WriteStamp stamp) {
  PAST_ASSIGN_OR_RETURN(ReplicaBatches batches, BatchesFor(graph, parts));
  auto shuffle = std::make_unique<Shuffle>(member_, graph, std::move(batches), stamp);
  const EpochPtr epoch = member_.epochs.latest();
  const MutexLock lock(mutex_);
  for (const WorkerId owner : shuffle->owners()) {
    if (const auto waiting = to_confirm_.extract(owner)) shuffle->Enclose(owner, RequestFor(waiting.mapped(), *epoch));
  }
  return shuffle;
}

void Rounds::NoteStored(const GraphEpoch& graph, const std::set<WorkerId>& owners, uint64_t round) {
  CrashPoint("round.stored");
  if (round != 0) graph.stored->unconfirmed().Confirm({&round, 1});
  const MutexLock lock(mutex_);
  for (const WorkerId owner : owners) {
    if (owner == graph.me) continue;
    std::vector<uint64_t>& rounds = to_confirm_[owner].rounds[graph.state.id];
    if (round != 0) rounds.push_back(round);
  }
}

peer::ConfirmRequest Rounds::RequestFor(const Waiting& waiting, const Epoch& epoch) const {
  peer::ConfirmRequest request;
  std::vector<std::shared_ptr<graphstore::Graph>> graphs;
  for (const auto& [id, rounds] : waiting.rounds) {
    peer::ConfirmRequest::Rounds& listed = *request.add_rounds();
    listed.set_graph_id(id);
    listed.mutable_ids()->Add(rounds.begin(), rounds.end());
    if (auto graph = member_.store.Find(graphstore::GraphId{id})) graphs.push_back(std::move(graph));
  }
  *request.mutable_position() = member_.positions.Own(epoch, graphs);
  return request;
}

Duration Rounds::ConfirmWhatIsDue() {
  const EpochPtr epoch = member_.epochs.latest();
  const Duration delay =
      std::min<Duration>(kOverdue / 2, kConfirmDelayPerWorker * (epoch ? std::ssize(epoch->state->workers) : 0));
  ConfirmThoseBefore(SystemClock().Now() - delay);
  return std::max<Duration>(kConfirmEvery - delay, kConfirmEvery / 2);
}

void Rounds::ConfirmThoseBefore(Instant cutoff) {
  const MutexLock sending(confirm_mutex_);
  std::map<WorkerId, Waiting> due;
  MutexLock lock(mutex_);
  for (auto next = to_confirm_.begin(); next != to_confirm_.end();) {
    const auto waiting = next++;
    if (waiting->second.since <= cutoff) due.insert(to_confirm_.extract(waiting));
  }
  lock.Unlock();
  if (due.empty()) return;
  const EpochPtr epoch = member_.epochs.latest();
  const StopSignal brief(kConfirmTimeout);
  wire::Fanout<peer::ConfirmResponse> calls(member_.transport, *epoch->state, nullptr, brief);
  for (const auto& [worker, waiting] : due) {
    peer::ConfirmRequest request = RequestFor(waiting, *epoch);
    if (epoch->state->IsLive(worker)) calls.Start(worker, request);
  }
  calls.Wait().IgnoreError();  // If a confirmation is lost, the owner forwards the round needlessly.
}

Status Rounds::Forward(graphstore::Graph& stored, const graphstore::UnconfirmedRounds::Round& round) {
  const StopSignal& stop = member_.stopping();
  const std::string name = stored.snapshot()->settings.name;
  PAST_ASSIGN_OR_RETURN(const graphstore::DecodedRound decoded, graphstore::DecodeRound(round.record));
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member_.in_flight.BeginSending(name, stop));
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
  if (graph->stored.get() != &stored) return NoSuchGraph(name);
  // Its parts may have come in several tries, between which there were erasures.
  std::map<uint64_t, std::vector<graphstore::RoundPart>> by_erasure;
  for (const auto& [part, stamp] : decoded.parts) {
    if (!part.edges.empty()) by_erasure[stamp.erased].push_back(part);
  }
  for (const auto& [erased, parts] : by_erasure) {
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Shuffle> shuffle,
                          Route(*graph, parts, {.erased = erased, .round = round.id}));
    if (!SkipsPrecaution("forward")) PAST_RETURN_IF_ERROR(shuffle->Run(stop));
  }
  stored.unconfirmed().NoteForwarded(round, member_.clock.Now());
  return OkStatus();
}

void Rounds::ForwardOverdue() {
  const Instant now = member_.clock.Now();
  const MutexLock lock(forward_mutex_);
  for (const std::shared_ptr<graphstore::Graph>& graph : to_forward_.List()) {
    while (const std::optional<graphstore::UnconfirmedRounds::Round> round =
               graph->unconfirmed().Overdue(now - kOverdue)) {
      const Status status = Forward(*graph, *round);
      spdlog::debug("passing on a round that was not confirmed: {}", status.ToString());
      if (!status.ok()) break;
    }
    if (!graph->unconfirmed().ForgetForwardedBefore(now - kRememberForwardedFor)) to_forward_.Remove(*graph);
  }
}

}  // namespace past::worker
