// Temporally iterative, subgraph-centric BSP, after Simmhan et al.
//
// An algorithm is a Timestep, made anew for each instance of the series:
//
//   using Message = ...;
//   void Begin(Outbox<Message>&);                                           // Sends the first envelopes.
//   void Compute(std::span<const Envelope<Message>>, Outbox<Message>&);       // For the envelopes to one subgraph.
//
// Supersteps follow each other until nobody sends an envelope. In each, the subgraphs that have envelopes compute side
// by side, so Compute may change only what belongs to the places of its own. The three Run functions are the three ways
// in which timesteps depend on each other. Only the instances at hand are in memory.
#pragma once

#include <algorithm>

#include "base/parallel.h"
#include "traffic/series.h"

namespace past::traffic {

template <typename Message>
struct Envelope {
  uint32_t place = 0;
  Message message;
};

template <typename Message>
using Envelopes = std::vector<Envelope<Message>>;

template <typename Message>
struct Outbox {
  Envelopes<Message> to_next_superstep;
  Envelopes<Message> to_later;  // To the next timestep, or to the merge.
};

// For one query.
class Engine {
 public:
  Engine(const Series& series, const WindowSource& source, std::shared_ptr<const Subgraphs> subgraphs,
         const StopSignal& stop)
      : series_(series), source_(source), subgraphs_(std::move(subgraphs)), stop_(stop) {}

  const Series& series() const { return series_; }
  bool AreTogether(uint32_t place, uint32_t other) const { return (*subgraphs_)[place] == (*subgraphs_)[other]; }

  // The intervals in [first, end) that have data run side by side, each as make(instance). Then `take` gets each
  // timestep and its envelopes for later, in order of time, until it returns false.
  template <typename Make, typename Take>
  Status RunIndependent(int64_t first, int64_t end, Make make, Take take) const {
    using Timestep = decltype(make(Instance()));
    while (true) {
      PAST_ASSIGN_OR_RETURN(const std::vector<Instance> instances, series_.ReadSome(first, end, source_));
      if (instances.empty()) return OkStatus();
      std::vector<Timestep> timesteps;
      timesteps.reserve(instances.size());
      for (const Instance& instance : instances) timesteps.push_back(make(instance));
      std::vector<Envelopes<typename Timestep::Message>> later(instances.size());
      PAST_RETURN_IF_ERROR(ParallelFor(instances.size(), [&](size_t i) { return Run(timesteps[i], later[i]); }));
      for (size_t i = 0; i < instances.size(); ++i) {
        PAST_ASSIGN_OR_RETURN(const bool go_on, take(timesteps[i], later[i]));
        if (!go_on) return OkStatus();
      }
      first = instances.back().interval + 1;
    }
  }

  // Like RunIndependent, but merge(envelopes) gets what the timesteps send for later, for one subgraph at a time and in
  // order of time.
  template <typename Make, typename Merge>
  Status RunEventuallyDependent(int64_t first, int64_t end, Make make, Merge merge) const {
    return RunIndependent(first, end, make, [&](const auto& /*timestep*/, auto& envelopes) -> StatusOr<bool> {
      PAST_RETURN_IF_ERROR(Deliver(envelopes, [&](auto some, auto& /*outbox*/) { merge(some); }).status());
      return true;
    });
  }

  // Runs one interval after another from `first`, with or without data. Each begins with the envelopes that the one
  // before has sent for later. next(instance, envelopes) returns the next interval, or nothing to stop.
  template <typename Make, typename Next>
  Status RunSequentiallyDependent(int64_t first, Make make, Next next) const {
    Envelopes<typename decltype(make(Instance()))::Message> envelopes;
    std::vector<Instance> at_hand;
    for (std::optional<int64_t> interval = first; interval;) {
      const Instance empty{.interval = *interval};
      const bool filled = series_.NextFilled(*interval) == interval;
      if (filled && (at_hand.empty() || at_hand.back().interval < *interval)) {
        PAST_ASSIGN_OR_RETURN(at_hand, series_.ReadSome(*interval, *interval + kWindowIntervals, source_));
      }
      const auto found = std::ranges::find(at_hand, *interval, &Instance::interval);
      const Instance& instance = found == at_hand.end() ? empty : *found;
      auto timestep = make(instance);
      PAST_RETURN_IF_ERROR(Run(timestep, envelopes));
      interval = envelopes.empty() ? std::nullopt : next(instance, envelopes);
    }
    return OkStatus();
  }

 private:
  // Runs the supersteps of one timestep. `envelopes` holds its first messages, and afterwards those that it sent for
  // later.
  template <typename Timestep>
  Status Run(Timestep& timestep, Envelopes<typename Timestep::Message>& envelopes) const {
    Outbox<typename Timestep::Message> all{.to_next_superstep = std::move(envelopes)};
    timestep.Begin(all);
    PAST_RETURN_IF_ERROR(stop_.Check());
    while (!all.to_next_superstep.empty()) {
      PAST_ASSIGN_OR_RETURN(auto outboxes,
                            Deliver(all.to_next_superstep, std::bind_front(&Timestep::Compute, &timestep)));
      all.to_next_superstep.clear();
      for (const auto& outbox : outboxes) {
        std::ranges::copy(outbox.to_next_superstep, std::back_inserter(all.to_next_superstep));
        std::ranges::copy(outbox.to_later, std::back_inserter(all.to_later));
      }
    }
    envelopes = std::move(all.to_later);
    return OkStatus();
  }

  // One superstep.
  template <typename Message, typename Compute>
  StatusOr<std::vector<Outbox<Message>>> Deliver(Envelopes<Message>& envelopes, Compute compute) const {
    const auto subgraph_of = [&](const Envelope<Message>& envelope) { return (*subgraphs_)[envelope.place]; };
    std::ranges::stable_sort(envelopes, {}, subgraph_of);
    std::vector<std::span<const Envelope<Message>>> bundles;
    for (auto begin = envelopes.begin(); begin != envelopes.end(); begin += std::ssize(bundles.back()))
      bundles.emplace_back(begin,
                           std::ranges::upper_bound(begin, envelopes.end(), subgraph_of(*begin), {}, subgraph_of));
    std::vector<Outbox<Message>> outboxes(bundles.size());
    PAST_RETURN_IF_ERROR(ParallelFor(bundles.size(), [&](size_t i) {
      compute(bundles[i], outboxes[i]);
      return stop_.Check();
    }));
    return outboxes;
  }

  const Series& series_;
  const WindowSource& source_;
  const std::shared_ptr<const Subgraphs> subgraphs_;
  const StopSignal& stop_;
};

}  // namespace past::traffic
