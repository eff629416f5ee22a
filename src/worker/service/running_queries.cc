#include "worker/service/running_queries.h"

#include "base/request_id.h"
#include "base/text.h"
#include "wire/types.h"

namespace past::worker {

Status RunningQueries::Run(const About& about, const StopSignal& stop,
                           const std::function<Status(const StopSignal&)>& work) {
  StopSignal own(clock_, stop.deadline(), [&stop] { return absl::IsCancelled(stop.Check()); });
  MutexLock lock(mutex_);
  const auto entry =
      entries_.insert(entries_.end(), {.id = CurrentRequestId(), .about = about, .began = clock_.Now(), .stop = &own});
  lock.Unlock();
  Status status = work(own);
  lock.Lock();
  if (entry->cancelled && !status.ok()) status = Error(StatusCode::kAborted, "an operator has cancelled it");
  entries_.erase(entry);
  return status;
}

void RunningQueries::Inspect(const cluster::v1::InspectRequest& request, cluster::v1::InspectResponse& response) {
  constexpr size_t kLongestName = 128;
  const MutexLock lock(mutex_);
  for (Entry& entry : entries_) {
    if (request.has_cancel()) {
      if (request.cancel() != FormatRequestId(entry.id)) continue;
      entry.cancelled = true;
      entry.stop->Raise();
    }
    v1::RunningQuery& row = *response.add_queries();
    row.set_id(FormatRequestId(entry.id));
    row.set_call(std::string(entry.about.call));
    row.set_graph(Printable(entry.about.graph.substr(0, kLongestName)));
    row.set_who(Printable(entry.about.who));
    row.set_client(std::string(entry.about.client));
    wire::ToWire(std::chrono::duration_cast<Duration>(clock_.Now() - entry.began).count(), *row.mutable_elapsed());
  }
}

}  // namespace past::worker
