#include "worker/membership/reporter.h"

#include "base/text.h"
#include "worker/membership/member.h"

namespace past::worker {

Reporter::Marks Reporter::Fill(peer::Report& report) {
  const EpochPtr epoch = member_.epochs.latest();
  report.set_epoch(epoch ? epoch->state->epoch : 0);
  report.set_disk_error(Printable(MessageOf(member_.store.disk().Examine())));
  member_.links.AddTo(report);

  const MutexLock lock(mutex_);
  Marks marks = base_;
  report.set_process(process_);
  report.set_base(std::exchange(marks.number, ++made_));
  report.set_number(marks.number);
  report.mutable_holds()->Add(holds_.begin(), holds_.end());
  std::vector<std::shared_ptr<graphstore::Graph>> changed;
  for (const graphstore::GraphId id : member_.store.ChangedSince(marks.graphs)) {
    const std::shared_ptr<graphstore::Graph> graph = member_.store.Find(id);
    if (!graph) {
      report.add_dropped_graphs(static_cast<uint64_t>(id));
      continue;
    }
    const std::shared_ptr<const graphstore::Snapshot> snapshot = graph->snapshot();
    peer::Report::Graph& row = *report.add_graphs();
    row.set_id(static_cast<uint64_t>(id));
    row.set_name(snapshot->settings.name);
    row.set_key_rows(snapshot->layouts.key.rows());
    row.set_space_rows(snapshot->layouts.space.rows());
    row.set_purged(graph->purged());
    row.set_bytes(graph->DiskBytes());
    row.set_lookups(member_.lookups.CountOf(id));
    changed.push_back(graph);
  }
  marks.positions =
      member_.positions.others().AddSince(marks.positions, /*with_records=*/true, *report.mutable_positions());
  if (epoch) *report.add_positions() = member_.positions.Own(*epoch, changed);
  // Until the worker is admitted it tells no position, so later reports cannot build on this one.
  return epoch && member_.positions.CheckAdmitted(*epoch).ok() ? marks : Marks();
}

void Reporter::SetBase(Marks marks) {
  const MutexLock lock(mutex_);
  base_ = marks;
}

std::shared_ptr<void> Reporter::KeepHeld(const std::string& graph) {
  const MutexLock lock(mutex_);
  return {nullptr, [this, entry = holds_.insert(graph)](void* /*null*/) {
            const MutexLock again(mutex_);
            holds_.erase(entry);
          }};
}

}  // namespace past::worker
