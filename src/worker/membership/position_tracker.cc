#include "worker/membership/position_tracker.h"

namespace past::worker {

Status PositionTracker::CheckAdmitted(const Epoch& epoch) const {
  const auto own = epoch.state->workers.find(epoch.me);
  if (own != epoch.state->workers.end() && own->second.run == run_) return OkStatus();
  return Error(StatusCode::kUnavailable, "it has just started, and has yet to be admitted");
}

peer::StorePosition PositionTracker::Own(const Epoch& epoch,
                                         std::span<const std::shared_ptr<graphstore::Graph>> graphs) const {
  if (run_ == 0 || !CheckAdmitted(epoch).ok()) return {};
  peer::StorePosition position = PositionOf(store_, graphs);
  position.set_worker(static_cast<uint32_t>(epoch.me));
  position.set_resets(epoch.state->workers.at(epoch.me).resets);
  return position;
}

Status PositionTracker::Load() {
  PAST_RETURN_IF_ERROR(store_.database().ForEachWithPrefix(
      graphstore::kPositionsPrefix, [&](std::string_view /*key*/, std::string_view value) {
        peer::Report record;
        if (!record.ParseFromArray(value.data(), static_cast<int>(value.size())))
          return Corrupt("the record of the other workers is malformed");
        for (const peer::StorePosition& position : record.positions()) others_.Note(position);
        return OkStatus();
      }));
  others_.GraphsChangedSince(saved_mark_);
  return OkStatus();
}

void PositionTracker::SaveIfChanged() {
  uint64_t mark = saved_mark_;
  graphstore::RecordBatch batch;
  for (const auto& [graph, record] : others_.GraphsChangedSince(mark))
    batch.Put(graphstore::Numbered(graphstore::kPositionsPrefix, graph), record.SerializeAsString());
  if (batch.empty() || store_.database().Write(batch).ok()) saved_mark_ = mark;
}

// A record that stays does no harm.
void PositionTracker::Prune(const ClusterState& state) {
  others_.Prune(state);
  const std::set<uint64_t> dropped(state.dropped_graphs.begin(), state.dropped_graphs.end());
  graphstore::RecordBatch batch;
  const auto delete_if_dropped = [&](std::string_view key, std::string_view /*value*/) {
    if (key.size() > sizeof(uint64_t) && dropped.contains(graphstore::LastNumber(key))) batch.Delete(std::string(key));
    return OkStatus();
  };
  store_.database().ForEachWithPrefix(graphstore::kPositionsPrefix, delete_if_dropped).IgnoreError();
  if (!batch.empty()) store_.database().Write(batch).IgnoreError();
}

}  // namespace past::worker
