#include "worker/assets/series_holders.h"

#include "codec/checksum.h"

namespace past::worker {

SeriesHolders::SeriesHolders(const GraphEpoch& graph)
    : copies_(graph.state.settings.copies), start_(codec::Checksum(graph.state.settings.name) >> 32) {
  std::map<std::string_view, size_t> seen;  // By zone.
  std::map<std::pair<size_t, std::string_view>, Seat> seats;
  for (const auto& [id, worker] : graph.cluster->workers) {
    if (worker.IsLeaving() || worker.joining) continue;
    if (worker.down && !graph.state.away.contains(id) && !graph.state.placement.Owners().contains(id)) continue;
    seats[{seen[worker.zone]++, worker.zone}] = {.worker = id, .is_up = !worker.down};
  }
  for (const auto& [order, seat] : seats) ring_.push_back(seat);
  if (std::ranges::any_of(ring_, &Seat::is_up)) return;
  for (const WorkerId id : graph.cluster->Live()) ring_.push_back({.worker = id, .is_up = true});
}

ReplicaSet SeriesHolders::Of(uint32_t partition) const {
  ReplicaSet holders;
  for (size_t turn = 0; turn < ring_.size() && (turn < copies_ || holders.size() < std::min<size_t>(2, copies_));
       ++turn) {
    const Seat& seat = ring_[(start_ + partition + turn) % ring_.size()];
    if (seat.is_up) holders.push_back(seat.worker);
  }
  return holders;
}

}  // namespace past::worker
