#include "worker/membership/position_tracker.h"

namespace past::worker {

Status PositionTracker::CheckAdmitted(const Epoch& epoch) const {
  const auto own = epoch.state->workers.find(epoch.me);
  if (own != epoch.state->workers.end() && own->second.run == run_) return OkStatus();
  return Error(StatusCode::kUnavailable, "it has just started, and has yet to be admitted");
}

peer::StorePosition PositionTracker::Own(const Epoch& epoch, const graphstore::Graph* graph) const {
  if (run_ == 0 || !CheckAdmitted(epoch).ok()) return {};
  peer::StorePosition position = PositionOf(store_, graph);
  position.set_worker(static_cast<uint32_t>(epoch.me));
  position.set_resets(epoch.state->workers.at(epoch.me).resets);
  return position;
}

Status PositionTracker::Load() {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, store_.database().Read(graphstore::kPositionsKey));
  peer::Report record;
  if (!record.ParseFromString(stored.value_or(""))) return Corrupt("the record of the other workers is malformed");
  for (const peer::StorePosition& position : record.positions()) others_.Note(position);
  return OkStatus();
}

void PositionTracker::SaveIfChanged() {
  if (!unsaved_.exchange(false)) return;
  peer::Report record;
  others_.AddTo(record);
  graphstore::RecordBatch batch;
  batch.Put(std::string(graphstore::kPositionsKey), record.SerializeAsString());
  if (!store_.database().Write(batch).ok()) unsaved_ = true;
}

}  // namespace past::worker
