#include "worker/service/watch.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/escaping.h>

#include "api/clones.h"
#include "base/thread.h"
#include "query/clones/alert_detector.h"
#include "query/planner.h"
#include "traffic/live/jam_detector.h"
#include "wire/edges.h"
#include "wire/types.h"
#include "worker/membership/changes.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kLookEvery{100};
constexpr std::chrono::milliseconds kLongestSilence{800};
constexpr std::chrono::seconds kTimeout{15};  // With a worker that is up and fails. A failover takes less.

// While a feed is flooded, the watcher rests so many times as long as its last look took, to leave the processors to
// the writes.
constexpr int kRestPerLook = 20;

constexpr size_t kRememberedClones = 16'384;

StatusOr<peer::Cursor> ParseCursor(const std::string& text) {
  peer::Cursor cursor;
  std::string bytes;
  if (absl::WebSafeBase64Unescape(text, &bytes) && cursor.ParseFromString(bytes) && cursor.graph_id() != 0 &&
      cursor.last_worker() != 0) {
    return cursor;
  }
  return Invalid("{} is not a cursor; give one that `past watch` printed, or none to watch from now on", Quoted(text));
}

traffic::JamCursor JamCursorOf(const peer::Cursor::Jams& jams) {
  const auto as_time = [](int64_t micros) { return std::clamp<Micros>(micros, 0, kEndOfTime); };
  traffic::JamCursor cursor{.last_jam = jams.last_jam(),
                            .delivered = as_time(jams.delivered_us()),
                            .longest_pause = as_time(jams.longest_pause_us())};
  for (const auto& anchor : jams.anchors()) cursor.anchors.push_back({anchor.location_hash(), anchor.jam()});
  return cursor;
}

void PutJamCursor(const traffic::JamCursor& cursor, peer::Cursor::Jams& jams) {
  jams.set_last_jam(cursor.last_jam);
  jams.set_delivered_us(cursor.delivered);
  jams.set_longest_pause_us(cursor.longest_pause);
  for (const traffic::JamCursor::Anchor& anchor : cursor.anchors) {
    peer::Cursor::Jams::Anchor& sent = *jams.add_anchors();
    sent.set_location_hash(anchor.location_hash);
    sent.set_jam(anchor.jam);
  }
}

class Watcher {
 public:
  Watcher(Member& member, GraphReaders& readers, size_t memory_bytes, const v1::WatchRequest& request,
          const StopSignal& stop, const Emit<v1::WatchResponse>& emit)
      : member_(member),
        readers_(readers),
        memory_bytes_(memory_bytes),
        name_(wire::GraphName(request.scope().graph())),
        stop_(stop),
        emit_(emit) {
    *poll_.mutable_watch() = request;
  }

  Status Begin(const WatchQuery& query) {
    const std::string& text = poll_.watch().cursor();
    PAST_ASSIGN_OR_RETURN(const peer::Cursor cursor, text.empty() ? peer::Cursor() : ParseCursor(text));
    if (query.jams) jams_.emplace(query, JamCursorOf(cursor.jams()));
    if (text.empty()) return RetryOnGraph(member_, name_, stop_, std::bind_front(&Watcher::BeginNow, this));
    graph_id_ = cursor.graph_id();
    last_worker_ = cursor.last_worker();
    for (const peer::Cursor::Worker& worker : cursor.workers()) workers_[WorkerId{worker.worker()}] = worker;
    sent_cursor_ = text;
    return OkStatus();
  }

  // Gives the time until the next look.
  StatusOr<Duration> Look(bool is_last) {
    const Instant start = SystemClock().Now();
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name_, stop_));
    if (start < rest_until_ && IsStillFlooded(*graph)) return kLookEvery;
    FollowWorkers(*graph);
    Calls calls(member_, *graph, stop_);
    const Status status = Ask(*graph, /*from_cursor=*/true, calls);
    bool more = false;
    bool busy = false;
    graphstore::Minutes minutes;
    for (Calls::Call& call : calls.calls()) {
      if (!call.status.ok()) continue;
      *workers_[call.worker].mutable_position() = call.response.reached();
      for (v1::Alert& alert : *call.response.mutable_alerts()) {
        if (IsNew(alert)) pending_.push_back(std::move(alert));
      }
      minutes = minutes.Union(FromWire(call.response.minutes()));
      more = more || call.response.more();
      busy = busy || call.response.busy();
    }
    // A failure ends the watch, before its cursor has moved on.
    if (jams_) PAST_RETURN_IF_ERROR(LookForJams(*jams_, *graph, minutes, is_last));
    if (status.ok()) last_success_ = start;
    if (!absl::IsUnavailable(status) && !absl::IsAborted(status)) PAST_RETURN_IF_ERROR(status);
    if (start - last_success_ > kTimeout) return Status(StatusCode::kUnavailable, status.message());
    const Instant now = SystemClock().Now();
    rest_until_ = busy && status.ok() ? now + (kRestPerLook * (now - start)) : now;
    if (more) return Duration::zero();
    return minutes.empty() ? kLookEvery
                           : std::max<Duration>(kLookEvery, std::chrono::duration_cast<Duration>(now - start));
  }

  bool has_news() const { return !pending_.empty(); }

  // Only the last message has the new cursor, since only after that one is nothing left.
  Status Send() {
    v1::WatchResponse message;
    size_t bytes = 0;
    for (v1::Alert& alert : std::exchange(pending_, {})) {
      if (bytes >= wire::kAnswerMessageBytes) {
        message.set_cursor(sent_cursor_);
        PAST_RETURN_IF_ERROR(emit_(std::exchange(message, {})));
        bytes = 0;
      }
      bytes += alert.ByteSizeLong();
      *message.add_alerts() = std::move(alert);
    }
    peer::Cursor cursor;
    cursor.set_graph_id(graph_id_);
    cursor.set_last_worker(last_worker_);
    for (const auto& [number, worker] : workers_) {
      *cursor.add_workers() = worker;
      cursor.mutable_workers()->rbegin()->set_worker(static_cast<uint32_t>(number));
    }
    if (jams_) PutJamCursor(jams_->cursor(), *cursor.mutable_jams());
    sent_cursor_ = absl::WebSafeBase64Escape(cursor.SerializeAsString());
    message.set_cursor(sent_cursor_);
    return emit_(std::move(message));
  }

 private:
  using Calls = PeerCalls<peer::PollFeedResponse>;

  Status Ask(const GraphEpoch& graph, bool from_cursor, Calls& calls) {
    poll_.clear_from();
    for (const WorkerId worker : graph.cluster->Live()) {
      if (from_cursor) *poll_.mutable_from() = workers_[worker].position();
      calls.Start(worker, poll_);
    }
    return calls.Wait();
  }

  Status LookForJams(traffic::JamDetector& detector, const GraphEpoch& graph, const graphstore::Minutes& minutes,
                     bool is_last) {
    const Instant start = SystemClock().Now();
    const Micros wall = SystemClock().WallMicros();
    detector.Note(minutes);
    if (!detector.IsDue(wall) && !(is_last && detector.has_unexamined_edges())) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(name_, stop_));
    query::QueryContext context(stop_, memory_bytes_);
    if (graph.state.roads.exists()) PAST_RETURN_IF_ERROR(readers_.LendRoads(name_, context));
    const auto& where = poll_.watch().scope().where();
    PAST_RETURN_IF_ERROR(query::Planner(*reader.shard, reader.settings, *reader.catalogue, context)
                             .Where(std::vector<std::string>(where.begin(), where.end())));
    const auto& groups = poll_.watch().scope().groups();
    PAST_RETURN_IF_ERROR(readers_.NarrowToGroups(name_, {groups.begin(), groups.end()}, *reader.shard, stop_));
    const StatusOr<std::vector<Alert>> jams = detector.Examine(*reader.shard, context, wall);
    PAST_RETURN_IF_ERROR(readers_.AfterReading(name_, jams.status(), stop_));
    detector.Rest(std::chrono::duration_cast<Duration>(SystemClock().Now() - start).count(), wall);
    // They go first, so that a reader who has the sighting of an edge has also the jams that were found with it.
    const auto others = static_cast<ptrdiff_t>(pending_.size());
    for (const Alert& jam : *jams) wire::ToWire(jam, pending_.emplace_back());
    std::ranges::rotate(pending_, pending_.begin() + others);
    return OkStatus();
  }

  bool IsStillFlooded(const GraphEpoch& graph) {
    Calls calls(member_, graph, stop_);
    if (!Ask(graph, /*from_cursor=*/false, calls).ok()) return false;
    last_success_ = SystemClock().Now();
    return std::ranges::any_of(calls.calls(), [](const Calls::Call& call) { return call.response.busy(); });
  }

  Status BeginNow(const GraphEpoch& graph) {
    Calls calls(member_, graph, stop_);
    PAST_RETURN_IF_ERROR(Ask(graph, /*from_cursor=*/false, calls));
    graph_id_ = graph.state.id;
    last_worker_ = graph.cluster->last_worker;
    for (const auto& [number, worker] : graph.cluster->workers) workers_[number].set_away(worker.down);
    for (const Calls::Call& call : calls.calls()) *workers_[call.worker].mutable_position() = call.response.reached();
    return OkStatus();
  }

  // A worker that goes takes with it whatever it had acknowledged since the last look.
  void FollowWorkers(const GraphEpoch& graph) {
    const ClusterState& state = *graph.cluster;
    bool lost = std::exchange(graph_id_, graph.state.id) != graph.state.id;
    if (lost) workers_.clear();
    lost = std::erase_if(workers_, [&](const auto& known) { return !state.workers.contains(known.first); }) > 0 || lost;
    for (; last_worker_ < state.last_worker; ++last_worker_)
      lost = lost || !state.workers.contains(WorkerId{last_worker_ + 1});
    for (const auto& [number, worker] : state.workers) {
      lost = lost || (worker.down && !workers_[number].away());
      workers_[number].set_away(worker.down);
    }
    if (lost) wire::ToWire(Alert::Missed(), pending_.emplace_back());
  }

  // False for a clone alert that was sent recently: if both edges of a pair are new, each of them raises the alert.
  bool IsNew(const v1::Alert& alert) {
    if (alert.kind() != v1::Alert::KIND_CLONE) return true;
    if (recent_.size() >= kRememberedClones) earlier_ = std::exchange(recent_, {});
    std::string bytes = alert.SerializeAsString();
    return !earlier_.contains(bytes) && recent_.insert(std::move(bytes)).second;
  }

  Member& member_;
  GraphReaders& readers_;
  const size_t memory_bytes_;
  const std::string name_;
  const StopSignal& stop_;
  const Emit<v1::WatchResponse>& emit_;
  std::optional<traffic::JamDetector> jams_;
  peer::PollFeedRequest poll_;
  uint64_t graph_id_ = 0;
  uint32_t last_worker_ = 0;
  std::map<WorkerId, peer::Cursor::Worker> workers_;
  std::vector<v1::Alert> pending_;
  std::string sent_cursor_;
  absl::flat_hash_set<std::string> recent_;
  absl::flat_hash_set<std::string> earlier_;
  Instant rest_until_;
  Instant last_success_ = SystemClock().Now();
};

// Validates the request, so that a mistake shows at once and not with the first edge.
Status CheckRequest(GraphReaders& readers, const v1::WatchRequest& request, const WatchQuery& query,
                    const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(query::CheckAmount(static_cast<double>(query.duration.value_or(0)), "duration"));
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, readers.Read(wire::GraphName(request.scope().graph()), stop));
  query::QueryContext context(stop, wire::kAnswerMessageBytes);
  const std::vector<std::string> where(request.scope().where().begin(), request.scope().where().end());
  const auto& groups = request.scope().groups();
  PAST_RETURN_IF_ERROR(readers.NarrowToGroups(graph.settings.name, {groups.begin(), groups.end()}, *graph.shard, stop));
  return query::AlertDetector::Create(query, where, *graph.shard, *graph.catalogue, context).status();
}

}  // namespace

Status Watch(Member& member, GraphReaders& readers, size_t memory_bytes, const v1::WatchRequest& request,
             const StopSignal& stop, const Emit<v1::WatchResponse>& emit) {
  PAST_ASSIGN_OR_RETURN(const WatchQuery query, api::Decode<api::Watch>(request));
  PAST_RETURN_IF_ERROR(CheckRequest(readers, request, query, stop));
  const Instant end =
      request.has_duration() ? DeadlineIn(Duration(wire::FromWire(request.duration()))) : Instant::max();
  Watcher watcher(member, readers, memory_bytes, request, stop, emit);
  PAST_RETURN_IF_ERROR(watcher.Begin(query));
  PAST_RETURN_IF_ERROR(watcher.Send());
  Instant next_look;
  Instant next_message = DeadlineIn(kLongestSilence);
  while (true) {
    PAST_RETURN_IF_ERROR(stop.Check());
    const bool last = SystemClock().Now() >= end;
    if (last || SystemClock().Now() >= next_look) {
      PAST_ASSIGN_OR_RETURN(const Duration rest, watcher.Look(last));
      next_look = SystemClock().Now() + rest;
    }
    if (last || watcher.has_news() || SystemClock().Now() >= next_message) {
      PAST_RETURN_IF_ERROR(watcher.Send());
      next_message = DeadlineIn(kLongestSilence);
    }
    if (last) return OkStatus();
    Sleep(std::chrono::ceil<Duration>(std::min({next_look, end, DeadlineIn(kLookEvery)}) - SystemClock().Now()));
  }
}

}  // namespace past::worker
