#include "worker/repair/repairer.h"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "worker/membership/changes.h"
#include "worker/repair/digests.h"
#include "worker/replication/replicator.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kSuspectPoll{500};
constexpr std::chrono::seconds kAfterFailure{5};
constexpr std::chrono::milliseconds kShortestScrubPause{20};

graphstore::Segments SegmentsOf(const graphstore::Graph& graph) {
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.snapshot();
  graphstore::Segments all = snapshot->layouts.key.segments;
  all.insert(all.end(), snapshot->layouts.space.segments.begin(), snapshot->layouts.space.segments.end());
  return all;
}

// Picks a worker that is up, other than `but`, from each replica set that holds one of the addresses. Each attempt
// picks differently. Nothing if some replica set has no such worker.
std::optional<std::set<WorkerId>> SourcesFor(const GraphEpoch& graph, Layout layout, const AddressSet& addresses,
                                             WorkerId but, size_t attempt) {
  std::set<WorkerId> sources;
  bool complete = true;
  graph.state.placement.maps[layout].ForEachReplicaSet(addresses, [&](const ReplicaSet& replicas) {
    ReplicaSet fit;
    std::ranges::copy_if(replicas, std::back_inserter(fit),
                         [&](WorkerId worker) { return worker != but && graph.cluster->IsLive(worker); });
    complete = complete && !fit.empty();
    if (complete) sources.insert(fit[attempt % fit.size()]);
  });
  return complete ? std::optional(sources) : std::nullopt;
}

}  // namespace

Repairer::Repairer(Member& member, ScrubOptions scrub)
    : member_(member),
      scrub_(scrub),
      scrubber_(scrub.first, std::bind_front(&Repairer::Scrub, this)),
      repairer_(kSuspectPoll, std::bind_front(&Repairer::RepairSuspects, this)) {}

Status Repairer::Refill(const GraphEpoch& graph, Layout layout, std::span<const graphstore::BlockInfo> blocks,
                        const StopSignal& stop) {
  peer::ResendRequest request;
  request.set_to(static_cast<uint32_t>(graph.me));
  request.set_space_layout(layout == Layout::kSpace);
  std::vector<AddressRange> ranges;
  for (const graphstore::BlockInfo& block : blocks) {
    ranges.push_back({.first = block.first.address, .last = block.last.address});
    peer::ResendRequest::Box& box = *request.add_boxes();
    box.set_first_address(block.first.address);
    box.set_last_address(block.last.address);
    box.set_first_us(block.min_time);
    box.set_last_us(block.max_time);
  }
  Status status = Error(StatusCode::kUnavailable, "no worker that is up has another copy");
  // Another copy of the same layout has just to look them up. The other layout must be read through.
  for (const bool other : {false, true}) {
    request.set_from_other_layout(other);
    for (size_t attempt = 0; attempt < graph.state.settings.copies; ++attempt) {
      const auto sources = other ? SourcesFor(graph, OtherThan(layout), AddressSet::All(), kNoWorker, attempt)
                                 : SourcesFor(graph, layout, AddressSet(ranges), graph.me, attempt);
      if (!sources) break;
      PeerCalls<peer::ResendResponse> calls(member_, graph, stop);
      status = calls.CallEach(*sources, request);
      if (!absl::IsDataLoss(status)) return status;
    }
  }
  return status;
}

Status Repairer::Repair(const std::string& graph, bool thorough, const StopSignal& stop, peer::Findings* repaired) {
  const MutexLock lock(mutex_, stop);
  if (!lock) return stop.Check();
  const EpochPtr epoch = member_.epochs.latest();
  const GraphEpochPtr known = epoch ? epoch->Find(graph) : nullptr;
  if (!known) return NoSuchGraph(graph);
  const std::shared_ptr<graphstore::Graph> stored = known->stored;
  const auto repair = [&](const std::shared_ptr<const graphstore::Segment>& segment) -> Status {
    PAST_ASSIGN_OR_RETURN(const graphstore::Segment::Damage damage,
                          segment->Verify([&](size_t /*bytes*/) { return stop.Check(); }));
    if (damage.findings.empty()) return OkStatus();
    const Layout layout = segment->contents().layout;
    spdlog::error("graph {}: {}", graph, damage.findings[0]);
    const auto refill = [&](const GraphEpoch& found) { return Refill(found, layout, damage.blocks, stop); };
    if (!damage.blocks.empty()) PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph, stop, refill));
    PAST_RETURN_IF_ERROR(stored->CutOut(segment, damage, stop));
    spdlog::warn("graph {}: replaced {} damaged blocks of segment {}", graph, damage.findings.size(), segment->id());
    if (repaired) AddFindings(layout, damage.findings, *repaired);
    return OkStatus();
  };
  // A segment that cannot be repaired must not stop the repair of the others.
  Status status;
  for (const std::shared_ptr<const graphstore::Segment>& segment : SegmentsOf(*stored)) {
    if (thorough || segment->suspect()) status.Update(repair(segment));
  }
  return status;
}

Status Repairer::After(const std::string& graph, Status outcome, StatusCode again, const StopSignal& stop) {
  if (!absl::IsDataLoss(outcome) || ReasonOf(outcome) == Reason::kUnrecoverable) return outcome;
  const Status repaired = Repair(graph, /*thorough=*/false, stop);
  if (repaired.ok()) return {again, outcome.message()};
  if (!absl::IsDataLoss(repaired)) return Annotate(repaired, fmt::format("{}; and to replace it", MessageOf(outcome)));
  return WithReason(
      Corrupt("{}; every copy of its edges is damaged, so restore the store from a copy", MessageOf(outcome)),
      Reason::kUnrecoverable);
}

Duration Repairer::RepairSuspects() {
  Duration pause = kSuspectPoll;
  const uint64_t damaged_reads = member_.store.database().damaged_reads();
  if (damaged_reads == repaired_reads_) return pause;
  for (const std::shared_ptr<graphstore::Graph>& graph : member_.store.List()) {
    if (std::ranges::none_of(SegmentsOf(*graph), &graphstore::Segment::suspect)) continue;
    const std::string name = graph->snapshot()->settings.name;
    const Status status = Repair(name, /*thorough=*/false, member_.stopping());
    if (status.ok() || !member_.stopping().Check().ok()) continue;
    spdlog::error("graph {}: cannot replace damaged blocks, and will try again: {}", name, MessageOf(status));
    pause = kAfterFailure;
  }
  if (pause == kSuspectPoll) repaired_reads_ = damaged_reads;
  return pause;
}

Duration Repairer::Scrub() const {
  const std::stop_token& stop = scrubber_.stop_token();
  // Weak pointers, so that the files of segments that are merged or purged meanwhile can be removed.
  std::vector<std::weak_ptr<const graphstore::Segment>> left;
  for (const std::shared_ptr<graphstore::Graph>& graph : member_.store.List())
    std::ranges::copy(SegmentsOf(*graph), std::back_inserter(left));
  Duration owed{0};
  for (const std::weak_ptr<const graphstore::Segment>& next : left) {
    const std::shared_ptr<const graphstore::Segment> segment = next.lock();
    const auto pace = [&](size_t bytes) {
      owed += Duration(bytes * 1'000'000 / scrub_.bytes_per_second);
      if (owed >= kShortestScrubPause) Sleep(std::exchange(owed, {}), stop);
      return stop.stop_requested() || segment->retired() ? Error(StatusCode::kCancelled, "cancelled") : OkStatus();
    };
    if (segment) segment->Verify(pace).IgnoreError();  // Damage marks the segment as suspect.
  }
  return scrub_.pause;
}

Status Resend(Member& member, const GraphEpoch& graph, const peer::ResendRequest& request, const StopSignal& stop) {
  const WorkerId to{request.to()};
  const Layout layout = request.space_layout() ? Layout::kSpace : Layout::kKey;
  if (!graph.cluster->IsLive(to)) return Error(StatusCode::kAborted, "worker {} is down", NameOf(to));
  std::vector<Box> boxes;
  for (const peer::ResendRequest::Box& box : request.boxes()) {
    const bool sound = box.first_address() <= box.last_address() && box.last_address() <= kLastAddress &&
                       IsValidTime(box.first_us()) && IsValidTime(box.last_us()) && box.first_us() <= box.last_us();
    if (!sound) return Invalid("a box is malformed");
    boxes.push_back(
        {.addresses = {box.first_address(), box.last_address()}, .time = {box.first_us(), box.last_us() + 1}});
  }
  const Selection wanted(boxes, AddressSet::All());
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  PAST_RETURN_IF_ERROR(member.epochs.CheckStillIn(graph));
  const bool other = request.from_other_layout();
  const graphstore::Scan scan(*snapshot, other ? OtherThan(layout) : layout,
                              other ? Selection(AddressSet::All(), wanted.hull()) : Selection(boxes, AddressSet::All()),
                              {.properties = true});
  const Router router(graph.state, *snapshot->catalogue);
  v1::Movement moved;
  Replicator replicator(member, graph.state, *snapshot, {}, stop, moved);
  return replicator.SendEach(scan, [&](const graphstore::SortedEdges& sorted, ReplicaBatches& batches) {
    const Column<Address> addresses = graphstore::AddressesOf(sorted.edges, layout, *snapshot->catalogue);
    const EdgeBatch boxed = Filter(sorted.edges, [&](const EdgeBatch& edges, size_t row) {
      const std::span strips = wanted.Overlapping({.first = addresses[row], .last = addresses[row]});
      return !strips.empty() && strips[0].Covers(edges.times[row], edges.times[row]);
    });
    graphstore::RoundPart part{.edges = boxed.Gather(router.RowsFor(to, boxed, layout))};
    part.layouts[OtherThan(layout)] = false;
    part.edges.ShrinkTables();
    if (!part.edges.empty()) batches[to].parts.push_back(std::move(part));
  });
}

}  // namespace past::worker
