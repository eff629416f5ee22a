#include "worker/asset_transfer.h"

#include <spdlog/spdlog.h>

#include "worker/beyond_mending.h"

namespace past {
namespace {

constexpr size_t kPieceBytes = size_t{2} << 20;
constexpr std::chrono::seconds kPiecePatience{10};

Status Download(Membership& member, AssetShelf& shelf, const GraphEpoch& graph, const Shelved& which, WorkerId from,
                const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member.store().disk().CheckRoom(which.file.bytes));
  peer::FetchAssetRequest request;
  *request.mutable_fence() = FenceFor(*graph.cluster, &graph.state);
  request.set_asset(ToWire(which.asset));
  ToWire(which.file, *request.mutable_file());
  const auto fill = [&](const ByteSink& out) -> Status {
    while (request.offset() < which.file.bytes) {
      Fanout call(member.peers(), *graph.cluster, &PeerStub::AsyncFetchAsset, stop);
      call.Start(from, request);
      const Instant deadline = SystemClock().Now() + kPiecePatience;
      PAST_RETURN_IF_ERROR(
          call.Wait([&](WorkerId id) { return member.ShouldGiveUpOn(id) || SystemClock().Now() > deadline; }));
      const std::string& piece = call.calls()[0].response.piece();
      if (piece.empty()) return Damaged(which.asset);
      PAST_RETURN_IF_ERROR(out(piece));
      request.set_offset(request.offset() + piece.size());
    }
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, shelf.Write(which.asset, fill, stop));
  return shelf.Keep(draft, which);
}

}  // namespace

Status FetchAsset(Membership& member, AssetShelf& shelf, const GraphEpoch& graph, const Shelved& which,
                  const StopSignal& stop) {
  const std::string& name = graph.state.settings.name;
  const std::string_view what = NameOf(which.asset);
  if (shelf.Has(which)) spdlog::error("graph {}: a file of {} on this worker is damaged", name, what);
  bool all_answered = true;
  for (const auto& [id, worker] : graph.cluster->workers) {
    if (id == graph.me) continue;
    Status status =
        worker.down ? Error(StatusCode::kUnavailable, "it is down") : Download(member, shelf, graph, which, id, stop);
    if (status.ok()) spdlog::debug("graph {}: fetched a file of {} from worker {}", name, what, NameOf(id));
    if (!absl::IsUnavailable(status) && !NeedsAnotherCopy(status)) return status;
    all_answered = all_answered && !absl::IsUnavailable(status);
  }
  const std::shared_ptr<const GraphEpoch> now = member.latest()->Find(name);
  if (!now || now->state.id != graph.state.id || now->state.head(which.asset) != graph.state.head(which.asset))
    return Error(StatusCode::kUnavailable, "graph {} has just got other {}", name, what);
  if (!all_answered)
    return Error(StatusCode::kUnavailable, "no worker that is up has a sound copy of the {} of graph {}", what, name);
  return Corrupt("{} the {} of graph {} is damaged or lost; {}", kEveryCopy, what, name,
                 which.asset == Asset::kRoads ? "import them again" : "drop it, and build or load it again");
}

Status ServeAsset(const AssetShelf& shelf, const peer::FetchAssetRequest& request, peer::FetchAssetResponse& response) {
  PAST_ASSIGN_OR_RETURN(const Asset asset, FromWire(request.asset()));
  PAST_ASSIGN_OR_RETURN(const MappedFile file,
                        shelf.Map({asset, request.fence().graph_id(), FromWire(request.file())}));
  response.set_piece(std::string(file.bytes.substr(std::min(request.offset(), file.bytes.size()), kPieceBytes)));
  return OkStatus();
}

}  // namespace past
