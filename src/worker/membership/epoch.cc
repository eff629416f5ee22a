#include "worker/membership/epoch.h"

namespace past::worker {

std::shared_ptr<const query::Shares> GraphEpoch::SharesFor(WorkerId preferred) const {
  const MutexLock lock(mutex_);
  std::shared_ptr<const query::Shares>& known = shares_[preferred];
  if (known) return known;

  struct Owning {
    CopyOnWrite<GraphState> maps;
    query::Shares shares;
  };
  const auto owning = std::make_shared<Owning>(Owning{.maps = shared_state});
  for (const Layout layout : kLayouts) {
    owning->shares.layouts[layout] = state.for_reads().maps[layout].ShareWhere(
        [&](const ReplicaSet& replicas) { return ReaderOf(replicas, preferred) == me; });
  }
  const std::set<WorkerId> live = cluster->Live();
  if (live.contains(me)) {
    owning->shares.regrouped = SlotRange(static_cast<uint32_t>(std::distance(live.begin(), live.find(me))),
                                         static_cast<uint32_t>(live.size()));
  }
  return known = {owning, &owning->shares};
}

}  // namespace past::worker
