#include "worker/replication/graph_writer.h"

#include "base/runtime.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "worker/membership/changes.h"
#include "worker/replication/shuffle.h"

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
    const bool appends = change.ok() && !change->rows.empty();
    if (appends) status = Append(graphstore::EncodeCatalogueStep(change->rows), context_.stop());
    if (held_since_ != 0 && !(appends && status.ok()))
      Append({}, member_.stopping()).IgnoreError();  // A hold also ends by itself.
    PAST_RETURN_IF_ERROR(status);
    return std::move(change->receipt);
  }

 private:
  // Whether a stored edge took this site from the catalogue.
  StatusOr<bool> InUse(const graphstore::SiteUse& use) {
    if (!shard_) {
      peer::ChangeRequest request;
      // Not cancelled with the call, or we might hold the graph and not know it.
      request.mutable_hold()->set_graph(graph_->state.settings.name);
      PAST_ASSIGN_OR_RETURN(const peer::ChangeResponse response, RequestChange(member_, request, member_.stopping()));
      held_since_ = response.epoch();
      PAST_ASSIGN_OR_RETURN(const GraphEpochPtr held, FindGraph(member_, graph_->state.settings.name, context_.stop()));
      shard_ = shards_.Whole(held);
    }
    const Circle here(graph_->catalogue->position(use.site), 0);
    const query::EdgeRequest one{
        .layout = Layout::kSpace, .range = use.range, .near = here, .site = use.site, .max_rows = 1};
    PAST_ASSIGN_OR_RETURN(const query::EdgePage page, shard_->Run(one, context_));
    return !page.edges.empty();
  }

  Status Append(std::string step, const StopSignal& stop) {
    peer::ChangeRequest request;
    peer::ChangeRequest::Append& append = *request.mutable_append();
    append.set_graph(graph_->state.settings.name);
    append.set_graph_id(graph_->state.id);
    append.set_base_version(graph_->state.catalogue_version);
    append.set_step(std::move(step));
    append.set_held_since(held_since_);
    return RequestChange(member_, request, stop).status();
  }

  Member& member_;
  ClusterShards& shards_;
  GraphEpochPtr graph_;
  query::QueryContext context_;
  uint64_t held_since_ = 0;
  std::unique_ptr<query::Shard> shard_;
};

}  // namespace

Status GraphWriter::Store(const std::string& graph, const Admission& admit, uint64_t backup) {
  const StopSignal& stop = member_.stopping();
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member_.in_flight.BeginSending(graph, stop));
  std::shared_ptr<const graphstore::Catalogue> admitted_under;
  // The last erasure as of the first try. All tries carry it, so that all owners agree on which erasures came later.
  std::optional<uint64_t> erased;
  uint64_t round = 0;
  ReplicaBatches whole;  // All for this worker, which is where they go if it is alone.
  return member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member_, graph, stop, backup));
    std::vector<graphstore::RoundPart>& parts = whole[found->me].parts;
    if (std::exchange(admitted_under, found->catalogue) != found->catalogue) {
      round = RandomId() | 1;  // Never 0. Confirming these edges must not confirm those of an earlier admission.
      parts.clear();
      for (EdgeBatch& edges : admit(*found->catalogue, found->state.removals.horizon))
        parts.push_back({.edges = std::move(edges)});
    }
    if (parts.empty()) return OkStatus();
    if (!erased) erased = found->state.removals.last();
    if (found->alone) {
      PAST_RETURN_IF_ERROR(CheckCopies(/*left_one_copy=*/true, *found->cluster));
      PAST_RETURN_IF_ERROR(Shuffle(member_, *found, whole, {.erased = *erased}, stop).status());
    } else {
      PAST_RETURN_IF_ERROR(rounds_.Send(*found, parts, *erased, round, stop));
    }
    for (graphstore::RoundPart& part : parts) shards_.feed().Add(found->state.id, std::move(part.edges), *erased);
    return OkStatus();
  });
}

Status GraphWriter::PutObjects(const std::string& graph, std::span<const graphstore::StampedObject> objects,
                               const StopSignal& stop, uint64_t backup) {
  return member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member_, graph, stop, backup));
    Router router(found->state, *found->catalogue);
    ReplicaBatches batches;
    router.RouteWrites(objects, batches);
    PAST_RETURN_IF_ERROR(CheckCopies(router.left_one_copy(), *found->cluster));
    PAST_RETURN_IF_ERROR(Shuffle(member_, *found, batches, {.erased = found->state.removals.last()}, stop).status());
    if (!found->alone) rounds_.TellPosition(batches);
    return OkStatus();
  });
}

StatusOr<Receipt> GraphWriter::PutLocations(const std::string& graph, const std::vector<LocationRow>& rows,
                                            OnBadRow on_bad_row, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member_.store.disk().CheckRoom());
  Receipt receipt;
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(GraphEpochPtr found, FindOrCreate(member_, graph, stop));
    PAST_ASSIGN_OR_RETURN(receipt, CatalogueAttempt(member_, shards_, std::move(found), stop).Run(rows, on_bad_row));
    return OkStatus();
  }));
  return receipt;
}

}  // namespace past::worker
