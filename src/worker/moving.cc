#include "worker/moving.h"

#include "base/parallel.h"
#include "worker/shuffle.h"

namespace past {
namespace {

constexpr size_t kObjectsAtOnce = 1000;
constexpr size_t kRowsAtOnce = 131'072;
constexpr size_t kBytesAtOnce = size_t{8} << 20;
constexpr double kWorthTrimming = 1.02;
constexpr std::chrono::milliseconds kPacingStep{10};

StatusOr<std::vector<Weight>> WeighLayout(const View& view, Layout layout, const StopSignal& stop) {
  const Scan scan = view.ScanOf(layout, TimeRange(), {});
  const uint32_t slots = view.snapshot->settings.slots;
  const auto add = [](std::vector<Weight>& weights, Weight weight) {
    if (weights.empty() || weights.back().address != weight.address) weights.push_back({.address = weight.address});
    weights.back().edges += weight.edges;
  };
  std::vector<std::vector<Weight>> pieces(scan.pieces());
  PAST_RETURN_IF_ERROR(ParallelFor(pieces.size(), [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const SortedEdges sorted, scan.Read(piece, reads));
    for (const Address address : sorted.addresses)
      add(pieces[piece], {.address = layout == Layout::kKey ? SlotOf(address, slots) : address, .edges = 1});
    return OkStatus();
  }));
  std::vector<Weight> weights;
  for (const std::vector<Weight>& piece : pieces) {
    for (const Weight weight : piece) add(weights, weight);
  }
  for (Weight& weight : weights) {
    if (layout == Layout::kKey) weight.address = SlotRange(static_cast<uint32_t>(weight.address), slots).first;
  }
  return weights;
}

// Sends parcels of a move at a bounded rate, from epoch to epoch for as long as the move stands.
class Courier {
 public:
  Courier(Membership& member, const GraphState& graph, uint64_t edges_per_second, const StopSignal& stop,
          v1::Movement& moved)
      : member_(member),
        graph_(graph),
        edges_per_second_(std::max<uint64_t>(1, edges_per_second)),
        stop_(stop),
        moved_(moved),
        began_(SystemClock().Now()) {}

  Parcels& parcels() { return parcels_; }

  Status SendIfFull() {
    const auto is_full = [](const auto& parcel) { return parcel.second.objects.size() >= kObjectsAtOnce; };
    const auto [rows, bytes] = Load();
    return rows >= std::min<uint64_t>(kRowsAtOnce, edges_per_second_) || bytes >= kBytesAtOnce ||
                   std::ranges::any_of(parcels_, is_full)
               ? Send()
               : OkStatus();
  }

  Status Send() {
    if (parcels_.empty()) return OkStatus();
    bool called_off = false;
    PAST_RETURN_IF_ERROR(member_.Retry(stop_, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member_.Current(stop_));
      const std::shared_ptr<const GraphEpoch> graph = epoch->Find(graph_.settings.name);
      called_off = !graph || graph->state.id != graph_.id || graph->state.moving_since != graph_.moving_since;
      if (called_off) return OkStatus();
      PAST_ASSIGN_OR_RETURN(const uint64_t bytes, Shuffle(member_, *graph, parcels_, stop_));
      moved_.set_bytes(moved_.bytes() + bytes);
      return OkStatus();
    }));
    if (called_off) return Error(StatusCode::kAborted, "the move has been called off");
    moved_.set_edges(moved_.edges() + Load().first);
    parcels_.clear();
    const std::chrono::duration<double> due(static_cast<double>(moved_.edges()) /
                                            static_cast<double>(edges_per_second_));
    while (SystemClock().Now() - began_ < due && stop_.Check().ok()) std::this_thread::sleep_for(kPacingStep);
    return OkStatus();
  }

 private:
  // Rows and bytes.
  std::pair<size_t, size_t> Load() const {
    std::pair<size_t, size_t> load;
    for (const auto& [worker, parcel] : parcels_) {
      for (const RoundPart& part : parcel.parts)
        load = {load.first + part.edges.size(), load.second + part.edges.MemoryBytes()};
    }
    return load;
  }

  Membership& member_;
  const GraphState& graph_;
  uint64_t edges_per_second_;
  const StopSignal& stop_;
  v1::Movement& moved_;
  Instant began_;
  Parcels parcels_;
};

Status DropForeignObjects(Membership& member, const GraphEpoch& graph) {
  // In the epoch, so that no object that is moving here can be among them.
  PAST_ASSIGN_OR_RETURN(const Membership::Pass pass, member.BeginStoring(graph.cluster->epoch));
  const Router router(graph.state, *graph.catalogue);
  return graph.stored->objects().RemoveIf([&](std::string_view key) { return !router.IsFor(graph.me, key); });
}

}  // namespace

Status Weigh(const GraphEpoch& graph, const StopSignal& stop, peer::WeighResponse& response) {
  const View view{.snapshot = graph.stored->snapshot(), .shares = graph.SharesFor(kNoWorker)};
  for (const Layout layout : kLayouts) {
    PAST_ASSIGN_OR_RETURN(const std::vector<Weight> weights, WeighLayout(view, layout, stop));
    peer::WeighResponse::Weights& out = layout == Layout::kKey ? *response.mutable_key() : *response.mutable_space();
    for (const Weight weight : weights) {
      out.add_addresses(weight.address);
      out.add_edges(weight.edges);
    }
  }
  return OkStatus();
}

Status CopyToNewcomers(Membership& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved) {
  if (graph.state.phase != Phase::kCopying || graph.state.moving_since != request.moving_since())
    return Error(StatusCode::kAborted, "the move has been called off");
  // A round from before the move is in the snapshot or was refused here, and any later one goes to the newcomers too.
  PAST_RETURN_IF_ERROR(member.Drain(request.moving_since(), /*for_holds=*/false, stop));
  const View view{.snapshot = graph.stored->snapshot(), .shares = graph.SharesFor(kNoWorker)};
  Router router(graph.state, view.catalogue());
  Courier courier(member, graph.state, request.edges_per_second(), stop, moved);
  for (const Layout layout : kLayouts) {
    const Scan scan = view.ScanOf(layout, TimeRange(), {.properties = true});
    for (size_t piece = 0; piece < scan.pieces(); ++piece) {
      PAST_RETURN_IF_ERROR(stop.Check());
      Reads reads;
      PAST_ASSIGN_OR_RETURN(const SortedEdges sorted, scan.Read(piece, reads));
      router.RouteToNewcomers(sorted.edges, layout, courier.parcels());
      PAST_RETURN_IF_ERROR(courier.SendIfFull());
    }
  }
  PAST_RETURN_IF_ERROR(graph.stored->objects().ForEach([&](const StampedObject& object) {
    if (view.shares->layouts.key.Contains(KeyHash(object.key))) router.RouteToNewcomers(object, courier.parcels());
    return courier.SendIfFull();
  }));
  return courier.Send();
}

Status Tidy(Membership& member, const GraphEpoch& graph, const peer::TidyRequest& request, const StopSignal& stop) {
  if (request.has_flush()) return graph.stored->Flush();
  if (!graph.alone)
    DropForeignObjects(member, graph).IgnoreError();  // They are never read, and the next trim tries again.
  const std::shared_ptr<const Snapshot> snapshot = graph.stored->snapshot();
  const auto stored_rows = static_cast<double>(snapshot->layouts.key.rows() + snapshot->layouts.space.rows());
  const bool worth_it = request.has_compact() ||
                        (!graph.alone && stored_rows > static_cast<double>(request.trim_to_rows()) * kWorthTrimming);
  return worth_it ? graph.stored->Compact(stop) : OkStatus();
}

}  // namespace past
