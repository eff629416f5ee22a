#include "worker/assets/asset_transfer.h"

#include <absl/strings/str_join.h>
#include <spdlog/spdlog.h>

namespace past::worker {
namespace {

constexpr size_t kPieceBytes = size_t{2} << 20;
constexpr std::chrono::seconds kPieceTimeout{10};

// For a file that is lost, by Asset.
constexpr std::array<std::string_view, kAssets.size()> kRemedies = {
    "import them again", "drop it, and build or load it again", "load them again with `past group load --replace`"};

Status Download(Member& member, AssetStore& asset_store, const GraphEpoch& graph, const StoredAsset& which,
                WorkerId from, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member.store.disk().CheckRoom(which.file.bytes));
  peer::FetchAssetRequest request;
  request.set_asset(wire::ToWire(which.asset));
  wire::ToWire(which.file, *request.mutable_file());
  const auto fill = [&](const roads::ByteSink& out) -> Status {
    while (request.offset() < which.file.bytes) {
      PeerCalls<peer::FetchAssetResponse> call(member, graph, stop);
      const Instant deadline = DeadlineIn(kPieceTimeout);
      PAST_RETURN_IF_ERROR(call.CallEach({from}, request, [&](WorkerId) { return SystemClock().Now() > deadline; }));
      const std::string& piece = call.calls()[0].response.piece();
      if (piece.empty()) return Damaged(which.asset);
      PAST_RETURN_IF_ERROR(out(piece));
      request.set_offset(request.offset() + piece.size());
    }
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, asset_store.Write(which.asset, fill, stop));
  return asset_store.Keep(draft, which);
}

}  // namespace

Status FetchAsset(Member& member, AssetStore& asset_store, const GraphEpoch& graph, const StoredAsset& which,
                  WorkerId& source, const StopSignal& stop) {
  const std::string& name = graph.state.settings.name;
  const std::string_view what = NameOf(which.asset);
  if (asset_store.Has(which)) spdlog::error("graph {}: a file of {} on this worker is damaged", name, what);
  std::vector<std::string> silent;
  std::vector<WorkerId> others;
  for (const auto& [id, worker] : graph.cluster->workers) {
    if (id != graph.me) others.insert(id == source ? others.begin() : others.end(), id);
  }
  for (const WorkerId id : others) {
    source = id;
    Status status = !graph.cluster->IsLive(id) ? Error(StatusCode::kUnavailable, "it is down")
                                               : Download(member, asset_store, graph, which, id, stop);
    if (status.ok()) spdlog::debug("graph {}: fetched a file of {} from worker {}", name, what, NameOf(id));
    if (!absl::IsUnavailable(status) && !NeedsAnotherCopy(status)) return status;
    if (absl::IsUnavailable(status)) silent.push_back(NameOf(id));
  }
  const GraphEpochPtr now = member.epochs.latest()->Find(name);
  if (!now || now->state.id != graph.state.id || now->state.head(which.asset) != graph.state.head(which.asset))
    return Error(StatusCode::kUnavailable, "graph {} has just got other {}", name, what);
  if (!silent.empty()) {
    return Error(StatusCode::kUnavailable,
                 "no worker that is up has a sound copy of the {} of graph {}; it waits for {}", what, name,
                 absl::StrJoin(silent, ", "));
  }
  return WithReason(Corrupt("every copy of the {} of graph {} is damaged or lost; {}", what, name,
                            kRemedies[static_cast<size_t>(which.asset)]),
                    Reason::kUnrecoverable);
}

Status ServeAsset(const Member& member, const AssetStore& asset_store, const peer::FetchAssetRequest& request,
                  peer::FetchAssetResponse& response) {
  PAST_ASSIGN_OR_RETURN(const Asset asset, wire::FromWire(request.asset()));
  const StatusOr<MappedFile> file =
      asset_store.Map({asset, request.fence().graph_id(), wire::FromWire(request.file())});
  // A later epoch may have made the file obsolete. The caller must not count this worker's copy as lost.
  const EpochPtr epoch = member.epochs.latest();
  if (absl::IsNotFound(file.status()) && epoch && epoch->state->epoch > request.fence().epoch())
    return Error(StatusCode::kUnavailable, "it is in a later epoch, and does not have the file");
  PAST_RETURN_IF_ERROR(file.status());
  response.set_piece(std::string(file->bytes.substr(std::min(request.offset(), file->bytes.size()), kPieceBytes)));
  return OkStatus();
}

}  // namespace past::worker
