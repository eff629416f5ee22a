#include "worker/replication/graph_writer.h"

#include "base/fault_points.h"
#include "base/runtime.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "query/edges/site_uses.h"
#include "worker/membership/changes.h"
#include "worker/replication/round_sender.h"

namespace past::worker {
namespace {

// One try at a change to the catalogue. It holds the graph from the first look for stored edges to the end.
class CatalogueAttempt {
 public:
  CatalogueAttempt(Member& member, ClusterShards& shards, GraphEpochPtr graph, const StopSignal& stop)
      : member_(member), shards_(shards), graph_(std::move(graph)), context_(stop, shards.query_bytes()) {}

  StatusOr<Receipt> Run(const std::vector<LocationRow>& rows, OnBadRow on_bad_row) {
    StatusOr<graphstore::CatalogueChange> change = graphstore::PlanCatalogueChange(
        *graph_->catalogue, rows, on_bad_row, std::bind_front(&CatalogueAttempt::InUse, this));
    Status status = change.status();
    CrashPoint("looked");
    const bool appends = change.ok() && !change->rows.empty();
    if (appends) status = Append(graphstore::EncodeCatalogueStep(change->rows), context_.stop());
    if (hold_.since != 0 && !(appends && status.ok()))
      Append({}, member_.stopping()).IgnoreError();  // A hold also ends by itself.
    PAST_RETURN_IF_ERROR(status);
    return std::move(change->receipt);
  }

 private:
  // Which of these a stored edge has.
  StatusOr<std::vector<uint32_t>> InUse(std::span<const graphstore::SiteUse> uses) {
    if (!shard_) {
      const std::string& name = graph_->state.settings.name;
      PAST_ASSIGN_OR_RETURN(hold_, HoldGraph(member_, name));
      PAST_ASSIGN_OR_RETURN(const GraphEpochPtr held, FindGraph(member_, name, context_.stop()));
      shard_ = shards_.Whole(held);
    }
    for (const graphstore::SiteUse& use : uses)
      displaced_ = {.begin = std::min(displaced_.begin, use.range.begin),
                    .end = std::max(displaced_.end, use.range.end)};
    return query::FindSiteUses(*shard_, *graph_->catalogue, uses, context_);
  }

  Status Append(std::string step, const StopSignal& stop) {
    peer::ChangeRequest request;
    peer::ChangeRequest::Append& append = *request.mutable_append();
    append.set_graph(graph_->state.settings.name);
    append.set_graph_id(graph_->state.id);
    append.set_base_version(graph_->state.catalogue_version);
    append.set_step(std::move(step));
    append.set_held_since(hold_.since);
    // The edges of a write that was cut short were not looked at, and could turn up later with the old position.
    if (hold_.is_unsettled && !SkipsPrecaution("strays")) {
      const Erasure strays{.token = RandomId(), .range = displaced_, .kind = Erasure::Kind::kStrays};
      append.set_removals(EncodeRemovals({.erasures = {strays}}));
    }
    return RequestChange(member_, request, stop).status();
  }

  Member& member_;
  ClusterShards& shards_;
  GraphEpochPtr graph_;
  query::QueryContext context_;
  Hold hold_;
  TimeRange displaced_{.begin = kEndOfTime, .end = kFirstTime};  // Covers all that InUse has been asked about.
  std::unique_ptr<query::Shard> shard_;
};

}  // namespace

Status GraphWriter::Store(const std::string& graph, const ingest::Round& round, uint64_t backup) {
  const StopSignal& stop = member_.stopping();
  // Otherwise the round could be stamped as older than an erasure that has ended, which would then take its edges.
  PAST_RETURN_IF_ERROR(member_.read_fence.Pass(stop));
  RoundSender sender(member_, rounds_, pending_, round);
  // A hold does not wait for a worker that is down, so a round that went on under it could be acknowledged after the
  // look for stored edges. It waits instead. What it has stored so far is unconfirmed, as for any write cut short.
  for (bool is_held = true; is_held;) {
    PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member_.in_flight.BeginSending(graph, stop));
    PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member_, graph, stop, backup));
      is_held = found->state.held_since != 0 && !SkipsPrecaution("hold");
      return is_held ? OkStatus() : sender.Try(found);
    }));
  }
  return OkStatus();
}

Status GraphWriter::PutObjects(const std::string& graph, std::span<const graphstore::StampedObject> objects,
                               const StopSignal& stop, uint64_t backup) {
  GraphEpochPtr routed_in;
  std::optional<Shuffle> shuffle;
  return member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member_, graph, stop, backup));
    if (routed_in != found) {
      Router router(found->state, *found->catalogue);
      ReplicaBatches batches;
      router.RouteWrites(objects, batches);
      PAST_RETURN_IF_ERROR(CheckCopies(router.left_one_copy(), *found->cluster));
      shuffle.emplace(member_, *found, std::move(batches),
                      graphstore::WriteStamp{.erased = found->state.removals.last()});
      routed_in = found;
    }
    PAST_RETURN_IF_ERROR(shuffle->Run(stop));
    rounds_.NoteStored(*found, shuffle->owners(), /*round=*/0);
    rounds_.Confirm();
    return OkStatus();
  });
}

StatusOr<Receipt> GraphWriter::PutLocations(const std::string& graph, const std::vector<LocationRow>& rows,
                                            OnBadRow on_bad_row, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(UnavailableIfDiskFault(member_, member_.store.disk().CheckRoom()));
  Receipt receipt;
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(GraphEpochPtr found, FindOrCreate(member_, graph, stop));
    PAST_ASSIGN_OR_RETURN(receipt, CatalogueAttempt(member_, shards_, std::move(found), stop).Run(rows, on_bad_row));
    return OkStatus();
  }));
  return receipt;
}

}  // namespace past::worker
