// Asking a shard about a long time in stretches whose answers fit into memory.
#pragma once

#include "query/shard/kernels.h"

namespace past::traffic {

// Splits a time range at multiples of `unit`, into stretches of about `most_edges` edges by the summary's estimate.
class RangeSplitter {
 public:
  RangeSplitter(const query::ShardSummary& summary, TimeRange range, Micros unit, size_t most_edges);

  // A single unit that turns out to be too large may be halved at multiples of this.
  void AllowPartsOf(Micros part) { part_ = part; }

  // Calls take(ask(stretch)) for each stretch in order. If `ask` is RESOURCE_EXHAUSTED, the stretch is halved and asked
  // for again.
  template <typename Ask, typename Take>
  Status Run(Ask ask, Take take) {
    while (const std::optional<TimeRange> stretch = Next()) {
      auto answer = ask(*stretch);
      if (absl::IsResourceExhausted(answer.status()) && (Cut(*stretch, 2, unit_) || Cut(*stretch, 2, part_))) continue;
      PAST_RETURN_IF_ERROR(answer.status());
      PAST_RETURN_IF_ERROR(take(*std::move(answer)));
    }
    return OkStatus();
  }

  // The stretches from now on may be so many times as large.
  void Scale(double factor) { most_edges_ *= factor; }

  bool done() const { return left_.empty(); }

  // Skips the remaining stretches.
  void End() { left_.clear(); }

 private:
  std::optional<TimeRange> Next();
  double EdgesIn(TimeRange stretch) const;

  // Splits off the first of so many equal parts. False if the stretch lies within one unit.
  bool Cut(TimeRange stretch, double parts, Micros unit);

  std::vector<query::SourceSummary> sources_;
  const Micros unit_;
  Micros part_ = unit_;
  double most_edges_;
  std::vector<TimeRange> left_;  // The next is last.
};

}  // namespace past::traffic
