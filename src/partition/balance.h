// Assigns weighted partitions to workers. This part of placement knows nothing of addresses.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "partition/placement.h"

namespace past::partition {

struct Candidate {
  WorkerId id = kNoWorker;
  std::string zone;  // Empty is a zone of its own.
};

struct Item {
  double weight = 0;
  ReplicaSet replicas;
  double lookups = 0;  // They fall on its first owner.
};

// The copies of an item go to different workers, and to different zones as far as there are any.
class Balancer {
 public:
  // Removes from each replica set the owners that are not among `workers`, exceed `copies`, or share a zone needlessly.
  // There must be at least one worker, and `items` must outlive the balancer.
  Balancer(std::span<Item> items, std::span<const Candidate> workers, size_t copies);

  // Fills the replica sets, heaviest item first, each time with the worker that has least. From empty replica sets this
  // is the bounded mapping, and no load exceeds the mean by more than the heaviest item.
  void FillHeaviestFirst();

  // Fills the replica sets in order, giving one worker neighbouring items until it has its share. From empty replica
  // sets this is the unbounded mapping, with the same bound for one copy.
  void FillInOrder();

  // Moves copies from workers above the mean to those below it, in the order of the items, and moves little more than
  // is needed. Loads that are nearly level are left alone.
  void Level();

  // Takes the most wanted items off the workers with the most lookups. It makes another owner the first where that
  // helps, which moves no data. Otherwise it swaps the item for an unwanted one of about its weight.
  // No worker is to have more than `tolerated` times the mean.
  void LevelLookups(double tolerated = 1.2);

  // For items that are too large for Level: moves and swaps them while that helps a worker that is not nearly level.
  void Exchange();

  std::map<WorkerId, double> loads() const;
  double mean() const { return mean_; }

 private:
  size_t IndexOf(WorkerId worker) const { return indexes_[static_cast<size_t>(worker)]; }
  size_t ZonesIn(const ReplicaSet& replicas) const;
  bool MayJoin(size_t worker, const ReplicaSet& replicas, size_t leaving = kNone) const;
  size_t Lightest(std::span<const size_t> among, const ReplicaSet& replicas, size_t leaving = kNone) const;
  void Strip(ReplicaSet& replicas) const;
  void Join(Item& item, size_t worker);
  void Replace(Item& item, size_t rank, size_t worker);
  void LevelAmong(std::span<const size_t> group);
  void Transfer(std::span<const size_t> donors, std::span<const size_t> receivers, double level, double spare);
  bool RelieveFullest();
  bool ExchangeFor(size_t worker, std::span<Item* const> large);
  bool SwapForUnwanted(Item& item, size_t worker);

  static constexpr size_t kNone = ~size_t{0};

  std::span<Item> items_;
  std::span<const Candidate> workers_;
  size_t copies_;
  std::vector<size_t> indexes_;  // By id; kNone for a worker that is not in workers_.
  std::vector<size_t> all_;
  std::vector<size_t> zones_;  // By index, as are the loads.
  size_t zone_count_ = 0;
  std::vector<double> loads_;
  double mean_ = 0;
};

// The side b of a unit, as a power of two: the greatest that Theorem 2 of the paper allows for a skew of 5%, but at
// least what Theorem 3 needs for 95% of the places within `distance_m` of a place to lie in its unit. Where the two
// conflict, heavy units are split instead. `heaviest_share` is the heaviest region's weight over a worker's mean.
int ChooseUnitLevel(double region_width_m, double distance_m, double heaviest_share);

constexpr double kTargetSkew = 0.05;
constexpr double kTargetLocality = 0.95;

}  // namespace past::partition
