// Temporally iterative, subgraph-centric BSP, after Simmhan et al.
//
// An algorithm is a Timestep, made anew for each instance of the series:
//
//   using Message = ...;
//   void Begin(Outbox<Message>&);                                           // Sends the first letters.
//   void Compute(std::span<const Letter<Message>>, Outbox<Message>&);       // For the letters to one subgraph.
//
// Supersteps follow each other until nobody sends a letter. In each, the subgraphs that have letters compute side by
// side, so Compute may change only what belongs to the places of its own. The three Run functions are the three ways in
// which timesteps depend on each other. Only the instances at hand are in memory.
#pragma once

#include <algorithm>

#include "base/parallel.h"
#include "traffic/series.h"

namespace past {

template <typename Message>
struct Letter {
  uint32_t place = 0;
  Message message;
};

template <typename Message>
using Letters = std::vector<Letter<Message>>;

template <typename Message>
struct Outbox {
  Letters<Message> to_next_superstep;
  Letters<Message> to_later;  // To the next timestep, or to the merge.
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
  // timestep and its letters for later, in order of time, until it returns false.
  template <typename Make, typename Take>
  Status RunIndependent(int64_t first, int64_t end, Make make, Take take) const {
    using Timestep = decltype(make(Instance()));
    while (true) {
      PAST_ASSIGN_OR_RETURN(const std::vector<Instance> instances, series_.ReadSome(first, end, source_));
      if (instances.empty()) return OkStatus();
      std::vector<Timestep> timesteps;
      timesteps.reserve(instances.size());
      for (const Instance& instance : instances) timesteps.push_back(make(instance));
      std::vector<Letters<typename Timestep::Message>> later(instances.size());
      PAST_RETURN_IF_ERROR(ParallelFor(instances.size(), [&](size_t i) { return Run(timesteps[i], later[i]); }));
      for (size_t i = 0; i < instances.size(); ++i) {
        PAST_ASSIGN_OR_RETURN(const bool go_on, take(timesteps[i], later[i]));
        if (!go_on) return OkStatus();
      }
      first = instances.back().interval + 1;
    }
  }

  // The same, and merge(letters) gets what they send for later to each subgraph, in order of time.
  template <typename Make, typename Merge>
  Status RunEventuallyDependent(int64_t first, int64_t end, Make make, Merge merge) const {
    return RunIndependent(first, end, make, [&](const auto& /*timestep*/, auto& letters) -> StatusOr<bool> {
      PAST_RETURN_IF_ERROR(Deliver(letters, [&](auto some, auto& /*outbox*/) { merge(some); }).status());
      return true;
    });
  }

  // One interval after another from `first`, with or without data. Each begins with the letters that the one before has
  // sent for later, and next(instance, those letters) says which it is, or that it is over.
  template <typename Make, typename Next>
  Status RunSequentiallyDependent(int64_t first, Make make, Next next) const {
    Letters<typename decltype(make(Instance()))::Message> letters;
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
      PAST_RETURN_IF_ERROR(Run(timestep, letters));
      interval = letters.empty() ? std::nullopt : next(instance, letters);
    }
    return OkStatus();
  }

 private:
  // From the letters that it begins with to those that it sends for later.
  template <typename Timestep>
  Status Run(Timestep& timestep, Letters<typename Timestep::Message>& letters) const {
    Outbox<typename Timestep::Message> all{.to_next_superstep = std::move(letters)};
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
    letters = std::move(all.to_later);
    return OkStatus();
  }

  // One superstep.
  template <typename Message, typename Compute>
  StatusOr<std::vector<Outbox<Message>>> Deliver(Letters<Message>& letters, Compute compute) const {
    const auto subgraph_of = [&](const Letter<Message>& letter) { return (*subgraphs_)[letter.place]; };
    std::ranges::stable_sort(letters, {}, subgraph_of);
    std::vector<std::span<const Letter<Message>>> bundles;
    for (auto begin = letters.begin(); begin != letters.end(); begin += std::ssize(bundles.back()))
      bundles.emplace_back(begin, std::ranges::upper_bound(begin, letters.end(), subgraph_of(*begin), {}, subgraph_of));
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

}  // namespace past
