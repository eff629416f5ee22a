#include "worker/membership/lookup_log.h"

namespace past::worker {
namespace {

constexpr std::chrono::minutes kRecent{1};
constexpr size_t kMostSamples = 2048;
constexpr uint64_t kReportEvery = 256;

// Scatters the counts, so that a client that asks in a cycle does not show only one of its addresses.
bool IsSampled(uint64_t count, uint32_t one_in) { return ((count * 0x9E3779B97F4A7C15) >> 32) % one_in == 0; }

}  // namespace

// Drops the samples that are too old. If many are left, it keeps every other one, and takes half as many from now on.
void LookupLog::MakeRoom(Log& log) const {
  const Instant cutoff = clock_.Now() - kRecent;
  std::erase_if(log.samples, [&](const Sample& sample) { return sample.time < cutoff; });
  if (log.samples.size() < kMostSamples / 4) log.one_in = std::max(1U, log.one_in / 2);
  if (log.samples.size() < kMostSamples * 3 / 4) return;
  std::erase_if(log.samples, [count = uint64_t{0}](const Sample&) mutable { return IsSampled(++count, 2); });
  for (Sample& sample : log.samples) sample.weight *= 2;
  log.one_in *= 2;
}

void LookupLog::Note(const graphstore::Graph& graph, Layout layout, Address address) {
  const MutexLock lock(mutex_);
  Log& log = logs_[graph.id()];
  if (++log.count % kReportEvery == 0) graph.NoteChange();
  if (!IsSampled(log.count, log.one_in)) return;
  log.samples.push_back({.time = clock_.Now(), .address = address, .weight = log.one_in, .layout = layout});
  if (log.samples.size() == kMostSamples || log.samples.back().time - log.samples.front().time > 2 * kRecent)
    MakeRoom(log);
}

uint64_t LookupLog::CountOf(graphstore::GraphId graph) const {
  const MutexLock lock(mutex_);
  return logs_.contains(graph) ? logs_.at(graph).count : 0;
}

partition::Weights LookupLog::Recent(graphstore::GraphId graph) const {
  const Instant cutoff = clock_.Now() - kRecent;
  partition::Weights weights;
  const MutexLock lock(mutex_);
  if (!logs_.contains(graph)) return weights;
  for (const Sample& sample : logs_.at(graph).samples) {
    if (sample.time >= cutoff) weights[sample.layout].push_back({.address = sample.address, .edges = sample.weight});
  }
  return weights;
}

void LookupLog::Forget(graphstore::GraphId graph) {
  const MutexLock lock(mutex_);
  logs_.erase(graph);
}

}  // namespace past::worker
