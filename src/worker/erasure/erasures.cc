#include "worker/erasure/erasures.h"

#include "base/fault_points.h"
#include "base/runtime.h"
#include "coordinator/graph_changes.h"
#include "ingest/admission.h"
#include "query/edges/page_builder.h"
#include "query/planner.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

// Every read of the edges concerned looks at each list, until they are purged.
constexpr size_t kMaxLists = 64;

query::EdgeRequest RequestFor(const EraseQuery& query, bool properties) {
  query::EdgeRequest request{.range = query.range, .location = query.location, .properties = properties};
  if (query.objects.size() == 1) {
    request.object = query.objects[0];
  } else if (query.objects.empty() && !query.location.empty()) {
    request.layout = Layout::kSpace;
  } else {
    request.objects = query.objects;
    request.order = query::Order::kByObject;
  }
  return request;
}

Status CheckNotHeld(const HoldIndex& holds, const EdgeBatch& edges) {
  for (size_t row = 0; row < edges.size(); ++row) {
    if (const HeldSpan* span = holds.Find(edges, row)) return RefusedByHold(*span);
  }
  return OkStatus();
}

// Whether only a look at its edges can tell that the erasure takes none that is held.
StatusOr<bool> MayTakeHeldEdges(const Removals& removals, const HoldIndex& holds, const EraseQuery& query) {
  for (const std::string& object : query.objects) {
    if (const HeldSpan* span = holds.FindNaming(object, query.range)) return RefusedByHold(*span);
  }
  return std::ranges::any_of(removals.holds, [&](const HeldSpan& span) {
    return (span.object.empty() || query.objects.empty()) && span.range.Touches(query.range.begin, query.range.end - 1);
  });
}

}  // namespace

Status Erasures::ForEachMatch(const std::string& graph, const EraseQuery& query, bool properties,
                              const StopSignal& stop, const PageSink& sink) {
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(graph, stop));
  query::QueryContext context(stop, query_bytes_);
  query::Planner planner(*reader.shard, reader.settings, *reader.catalogue, context);
  PAST_RETURN_IF_ERROR(planner.Where(query.where));
  // A request for several objects also gives those that share a hash with one.
  const auto is_named = [&](const EdgeBatch& edges, size_t row) {
    return std::ranges::binary_search(query.objects, KeyText(edges.objects[row], edges.strings()).view());
  };
  const Status read =
      query::ForEachPage(planner.shard(), RequestFor(query, properties), /*limit=*/0, context, [&](EdgeBatch page) {
        if (query.objects.size() > 1) page = Filter(std::move(page), is_named);
        return sink(page);
      });
  return readers_.AfterReading(graph, read, stop);
}

Status Erasures::Stage(const GraphEpoch& graph, graphstore::EdgeListBuilder& builder, Erasure::Kind kind,
                       const StopSignal& stop, std::vector<Erasure>& erasures) {
  for (graphstore::EdgeListBuilder::Built& list : builder.Take()) {
    if (erasures.size() == kMaxLists) {
      return Error(StatusCode::kResourceExhausted,
                   "that is too many edges to list at once, and none was erased; take a part of the time at a time");
    }
    erasures.push_back({.range = list.range, .kind = kind, .list = graphstore::DigestOfEdgeList(list.bytes)});
    peer::StageEdgeListRequest request;
    request.set_list(std::move(list.bytes));
    // The state may name a list only once two workers have it, so that it survives the loss of one.
    PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop));
      PAST_RETURN_IF_ERROR(coordinator::CheckTwoAreUp(*epoch->state));
      PeerCalls<peer::StageEdgeListResponse> calls(member_, *epoch->state, &graph.state, stop);
      return calls.CallEach(epoch->state->Live(), request);
    }));
  }
  return OkStatus();
}

StatusOr<std::vector<Erasure>> Erasures::ListMatches(const GraphEpoch& graph, const EraseQuery& query,
                                                     RowMatcher* matcher, const StopSignal& stop, uint64_t& edges) {
  std::vector<Erasure> erasures;
  graphstore::EdgeListBuilder builder(graph.state.id);
  const HoldIndex holds(graph.state.removals.holds);
  const auto list = [&](const EdgeBatch& page) -> Status {
    edges += page.size();
    PAST_RETURN_IF_ERROR(CheckNotHeld(holds, page));
    if (query.dry_run) return OkStatus();
    const bool full = builder.bytes() >= graphstore::EdgeListBuilder::kListBytes / 2;
    Status staged = full ? Stage(graph, builder, Erasure::Kind::kListed, stop, erasures) : OkStatus();
    builder.Add(page, *graph.catalogue);
    return staged;
  };
  PAST_RETURN_IF_ERROR(
      ForEachMatch(graph.state.settings.name, query, /*properties=*/true, stop,
                   [&](const EdgeBatch& page) { return matcher ? list(matcher->Match(page)) : list(page); }));
  PAST_RETURN_IF_ERROR(Stage(graph, builder, Erasure::Kind::kListed, stop, erasures));
  return erasures;
}

// `graph` is as it was before the rows of a correction were written.
Status Erasures::Commit(const GraphState& graph, std::vector<Erasure> erasures, uint64_t token,
                        const StopSignal& stop) {
  for (Erasure& erasure : erasures) erasure.token = token;
  peer::ChangeRequest request;
  peer::ChangeRequest::Erase& change = *request.mutable_erase();
  change.set_graph(graph.settings.name);
  change.set_graph_id(graph.id);
  change.set_removals(EncodeRemovals({.erasures = SharedList<Erasure>(erasures), .holds = graph.removals.holds}));
  change.set_written_after(graph.removals.last());
  return RequestChange(member_, std::move(request), stop).status();
}

StatusOr<Erased> Erasures::Erase(const std::string& graph, const EraseQuery& query, uint64_t token,
                                 const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const EraseQuery wanted, Normalized(query));
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(found->state));

  const HoldIndex holds(found->state.removals.holds);
  PAST_ASSIGN_OR_RETURN(const bool must_look, MayTakeHeldEdges(found->state.removals, holds, wanted));
  uint64_t edges = 0;
  Erased erased;
  std::vector<Erasure> erasures;
  if (wanted.where.empty()) {
    const Status counted = ForEachMatch(graph, wanted, /*properties=*/false, stop, [&](const EdgeBatch& page) {
      edges += page.size();
      return must_look ? CheckNotHeld(holds, page) : OkStatus();
    });
    // The erasure itself reads no edge, so damage or a missing worker must not stand in its way.
    if (wanted.dry_run || must_look) PAST_RETURN_IF_ERROR(counted);
    PAST_RETURN_IF_ERROR(stop.Check());
    if (counted.ok()) erased.edges = edges;
    if (!counted.ok()) erased.notes.push_back("the edges could not be counted: " + MessageOf(counted));
    erasures = ErasuresFor(wanted, found->state.id);
  } else {
    PAST_ASSIGN_OR_RETURN(erasures, ListMatches(*found, wanted, /*matcher=*/nullptr, stop, edges));
    erased.edges = edges;
  }
  if (!wanted.dry_run) PAST_RETURN_IF_ERROR(Apply(found->state, erasures, token, stop, erased));
  return erased;
}

Status Erasures::Apply(const GraphState& graph, const std::vector<Erasure>& erasures, uint64_t token,
                       const StopSignal& stop, Erased& erased) {
  if (erasures.empty()) return OkStatus();
  erased.id = token == 0 ? RandomId() | 1 : token;
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return Commit(graph, erasures, erased.id, stop); }));
  CrashPoint("erase.committed");
  std::ranges::move(recorder_.Record(), std::back_inserter(erased.notes));
  return OkStatus();
}

StatusOr<FoundEdges> Erasures::FindEdges(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults,
                                         const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, stop));
  RowMatcher matcher(std::move(rows), std::move(faults), *found->catalogue);
  if (matcher.empty()) return FoundEdges();
  PAST_RETURN_IF_ERROR(ForEachMatch(graph, matcher.Scope(), /*properties=*/true, stop, [&](const EdgeBatch& page) {
    matcher.Match(page);
    return OkStatus();
  }));
  return matcher.Found();
}

StatusOr<Erased> Erasures::EraseEdges(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults,
                                      uint64_t token, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(found->state));
  RowMatcher matcher(std::move(rows), std::move(faults), *found->catalogue);
  Erased erased{.edges = 0};
  if (matcher.empty()) return erased;
  PAST_ASSIGN_OR_RETURN(const std::vector<Erasure> erasures,
                        ListMatches(*found, matcher.Scope(), &matcher, stop, *erased.edges));
  PAST_RETURN_IF_ERROR(Apply(found->state, erasures, token, stop, erased));
  return erased;
}

StatusOr<Receipt> Erasures::Replace(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults,
                                    OnBadRow on_bad_row, const StopSignal& stop) {
  ingest::AddFaults(rows, faults);
  Receipt receipt;
  // If another correction overtakes this one, it may have taken these rows, and all begins again.
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr before, FindOrCreate(member_, graph, stop));
    PAST_RETURN_IF_ERROR(CheckNotHeld(HoldIndex(before->state.removals.holds), rows));
    graphstore::EdgeListBuilder builder(before->state.id);
    const auto admit = [&](const graphstore::Catalogue& catalogue, Micros horizon) {
      ingest::Admitted admitted = ingest::Admit(rows, faults, on_bad_row, catalogue, horizon);
      receipt = std::move(admitted.receipt);
      builder = graphstore::EdgeListBuilder(before->state.id);
      builder.Add(admitted.edges, catalogue);
      return std::vector{std::move(admitted.edges)};
    };
    PAST_RETURN_IF_ERROR(writer_.Store(graph, {.admit = admit}));
    CrashPoint("replace.written");

    std::vector<Erasure> erasures;
    PAST_RETURN_IF_ERROR(Stage(*before, builder, Erasure::Kind::kCorrection, stop, erasures));
    CrashPoint("replace.staged");
    return erasures.empty() ? OkStatus() : Commit(before->state, std::move(erasures), RandomId(), stop);
  }));
  return receipt;
}

}  // namespace past::worker
