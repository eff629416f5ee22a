#include "partition/balance.h"

#include <cmath>
#include <numeric>

namespace past::partition {
namespace {

constexpr double kNearlyLevel = 0.03;
constexpr int kMaxUnitLevel = 12;

}  // namespace

Balancer::Balancer(std::span<Item> items, std::span<const Candidate> workers, size_t copies)
    : items_(items),
      workers_(workers),
      copies_(std::min(copies, workers.size())),
      all_(workers.size()),
      loads_(workers.size()) {
  std::iota(all_.begin(), all_.end(), size_t{0});
  indexes_.assign(static_cast<size_t>(std::ranges::max(workers, {}, &Candidate::id).id) + 1, kNone);
  std::map<std::string, size_t> named_zones;
  for (const size_t index : all_) {
    indexes_[static_cast<size_t>(workers[index].id)] = index;
    zones_.push_back(workers[index].zone.empty() ? zone_count_
                                                 : named_zones.emplace(workers[index].zone, zone_count_).first->second);
    zone_count_ = std::max(zone_count_, zones_.back() + 1);
  }
  for (Item& item : items_) {
    Strip(item.replicas);
    for (const WorkerId owner : item.replicas) loads_[IndexOf(owner)] += item.weight;
    mean_ += item.weight * static_cast<double>(copies_) / static_cast<double>(workers.size());
  }
}

void Balancer::Strip(ReplicaSet& replicas) const {
  ReplicaSet kept;
  for (const WorkerId owner : replicas) {
    const bool known = static_cast<size_t>(owner) < indexes_.size() && IndexOf(owner) != kNone;
    if (known && kept.size() < copies_ && MayJoin(IndexOf(owner), kept)) kept.push_back(owner);
  }
  replicas = std::move(kept);
}

size_t Balancer::ZonesIn(const ReplicaSet& replicas) const {
  size_t count = 0;
  for (const auto* owner = replicas.begin(); owner != replicas.end(); ++owner) {
    const auto shares_zone = [&](WorkerId other) { return zones_[IndexOf(other)] == zones_[IndexOf(*owner)]; };
    if (std::none_of(replicas.begin(), owner, shares_zone)) ++count;
  }
  return count;
}

// Whether the replica set can still reach as many zones as it should, with this worker in it and without the one at
// `leaving`.
bool Balancer::MayJoin(size_t worker, const ReplicaSet& replicas, size_t leaving) const {
  if (Has(replicas, workers_[worker].id)) return false;
  if (zone_count_ == workers_.size()) return true;
  ReplicaSet then = replicas;
  (leaving == kNone ? then.emplace_back() : then[leaving]) = workers_[worker].id;
  return ZonesIn(then) + (copies_ - then.size()) >= std::min(copies_, zone_count_);
}

size_t Balancer::Lightest(std::span<const size_t> among, const ReplicaSet& replicas, size_t leaving) const {
  size_t lightest = kNone;
  for (const size_t worker : among) {
    if ((lightest == kNone || loads_[worker] < loads_[lightest]) && MayJoin(worker, replicas, leaving))
      lightest = worker;
  }
  return lightest;
}

void Balancer::Join(Item& item, size_t worker) {
  item.replicas.push_back(workers_[worker].id);
  loads_[worker] += item.weight;
}

void Balancer::Replace(Item& item, size_t rank, size_t worker) {
  loads_[IndexOf(item.replicas[rank])] -= item.weight;
  loads_[worker] += item.weight;
  item.replicas[rank] = workers_[worker].id;
}

void Balancer::FillHeaviestFirst() {
  std::vector<Item*> order;
  for (Item& item : items_) order.push_back(&item);
  std::ranges::stable_sort(order, std::greater(), &Item::weight);
  for (Item* item : order) {
    while (item->replicas.size() < copies_) Join(*item, Lightest(all_, item->replicas));
  }
}

void Balancer::FillInOrder() {
  // From scratch each round of copies is shared out by itself, or the first workers would hold every first copy.
  const bool from_scratch = std::ranges::all_of(items_, [](const Item& item) { return item.replicas.empty(); });
  for (size_t rank = 0; rank < copies_; ++rank) {
    const double share = from_scratch ? mean_ * static_cast<double>(rank + 1) / static_cast<double>(copies_) : mean_;
    size_t receiver = 0;
    ReplicaSet previous;
    for (Item& item : items_) {
      if (item.replicas.size() != rank) continue;
      if (item.replicas != previous) receiver = item.replicas.empty() ? 0 : IndexOf(item.replicas.back());
      previous = item.replicas;
      size_t tried = 0;
      for (; tried < all_.size() && (loads_[receiver] >= share || !MayJoin(receiver, item.replicas)); ++tried)
        receiver = (receiver + 1) % all_.size();
      Join(item, tried < all_.size() ? receiver : Lightest(all_, item.replicas));
    }
  }
}

void Balancer::LevelAmong(std::span<const size_t> group) {
  double level = 0;
  for (const size_t worker : group) level += loads_[worker] / static_cast<double>(group.size());
  const auto below = [&](double share) {
    std::vector<size_t> workers;
    std::ranges::copy_if(group, std::back_inserter(workers),
                         [&](size_t worker) { return loads_[worker] < level * share; });
    return workers;
  };
  // Move only to workers well below the mean, or one join would cause moves among all the others. Among very many
  // workers, none may be a whole item above the mean; then any that is above it gives one.
  Transfer(group, below(1 - kNearlyLevel), level, /*spare=*/0.5);
  Transfer(group, below(1 - (3 * kNearlyLevel)), level, /*spare=*/0);
  if (std::ranges::any_of(group, [&](size_t worker) { return loads_[worker] > level * (1 + kNearlyLevel); }))
    Transfer(group, below(1), level, /*spare=*/0.5);
}

// A donor gives an item if it is above `level` by `spare` times the item's weight, and a receiver ends nearer to it.
void Balancer::Transfer(std::span<const size_t> donors, std::span<const size_t> receivers, double level, double spare) {
  if (receivers.empty()) return;
  std::vector<bool> gives(all_.size());
  for (const size_t worker : donors) gives[worker] = true;
  size_t receiver = kNone;  // Kept while it has room, so that it gets neighbouring items.
  for (Item& item : items_) {
    for (size_t rank = 0; rank < item.replicas.size(); ++rank) {
      const size_t donor = IndexOf(item.replicas[rank]);
      if (!gives[donor] || loads_[donor] - (item.weight * spare) <= level) continue;
      const auto has_room = [&](size_t worker) {
        return worker != kNone && loads_[worker] + (item.weight / 2) < level &&
               loads_[worker] + item.weight < loads_[donor];
      };
      if (!has_room(receiver) || !MayJoin(receiver, item.replicas, rank))
        receiver = Lightest(receivers, item.replicas, rank);
      if (has_room(receiver)) Replace(item, rank, receiver);
    }
  }
}

// Makes the one move that helps the fullest worker most. False if it is nearly level, or none helps.
bool Balancer::RelieveFullest() {
  const size_t fullest = std::ranges::max(all_, {}, [&](size_t worker) { return loads_[worker]; });
  if (loads_[fullest] <= mean_ * (1 + kNearlyLevel)) return false;
  double best_peak = loads_[fullest] - (mean_ * kNearlyLevel / 10);
  std::optional<std::tuple<Item*, size_t, size_t>> best;
  for (Item& item : items_) {
    const auto rank =
        static_cast<size_t>(std::ranges::find(item.replicas, workers_[fullest].id) - item.replicas.begin());
    if (rank == item.replicas.size() || loads_[fullest] - item.weight >= best_peak) continue;
    const size_t receiver = Lightest(all_, item.replicas, rank);
    if (receiver == kNone || loads_[receiver] + item.weight >= best_peak) continue;
    best_peak = std::max(loads_[fullest] - item.weight, loads_[receiver] + item.weight);
    best.emplace(&item, rank, receiver);
  }
  if (best) Replace(*std::get<0>(*best), std::get<1>(*best), std::get<2>(*best));
  return best.has_value();
}

void Balancer::Level() {
  LevelAmong(all_);
  // Zones of different sizes cannot all reach the mean, but the workers within one can be level.
  std::vector<std::vector<size_t>> zones(zone_count_);
  for (const size_t worker : all_) zones[zones_[worker]].push_back(worker);
  for (const std::vector<size_t>& zone : zones) LevelAmong(zone);
  while (RelieveFullest()) {
  }
}

// Makes the worker the item's first owner in place of the present one, which gets a copy from the worker in return.
// That copy brings it few lookups or none.
bool Balancer::SwapForUnwanted(Item& item, size_t worker) {
  if (!MayJoin(worker, item.replicas, 0)) return false;
  const size_t donor = IndexOf(item.replicas[0]);
  const double most = std::max({loads_[donor], loads_[worker], mean_ * (1 + kNearlyLevel)});
  const double least = std::min({loads_[donor], loads_[worker], mean_ * (1 - kNearlyLevel)});
  for (Item& other : items_) {
    const auto rank =
        static_cast<size_t>(std::ranges::find(other.replicas, workers_[worker].id) - other.replicas.begin());
    const double gain = item.weight - other.weight;
    if (rank == other.replicas.size() || (rank == 0 && other.lookups > item.lookups / 4) ||
        std::max(loads_[worker] + gain, loads_[donor] - gain) > most ||
        std::min(loads_[worker] + gain, loads_[donor] - gain) < least || !MayJoin(donor, other.replicas, rank))
      continue;
    Replace(other, rank, donor);
    Replace(item, 0, worker);
    return true;
  }
  return false;
}

// Makes the move or the swap between this worker and another that lowers the sum of the squared loads most. False if
// none lowers it noticeably.
bool Balancer::ExchangeFor(size_t worker, std::span<Item* const> large) {
  struct Copy {
    Item* item = nullptr;
    size_t rank = 0;

    double weight() const { return item ? item->weight : 0; }
  };
  std::vector<std::vector<Copy>> copies(all_.size(), std::vector<Copy>(1));  // The first stands for none.
  for (Item* item : large) {
    for (size_t rank = 0; rank < item->replicas.size(); ++rank)
      copies[IndexOf(item->replicas[rank])].push_back({item, rank});
  }
  const auto may_go = [&](Copy copy, size_t to) { return !copy.item || MayJoin(to, copy.item->replicas, copy.rank); };
  double best_gain = std::pow(mean_ * kNearlyLevel / 10, 2);
  std::optional<std::tuple<Copy, Copy, size_t>> best;
  for (const size_t other : all_) {
    for (const Copy given : copies[worker]) {
      if (other == worker || !may_go(given, other)) continue;
      for (const Copy taken : copies[other]) {
        const double shift = given.weight() - taken.weight();
        const double gain = shift * (loads_[worker] - loads_[other] - shift);
        if (gain <= best_gain || !may_go(taken, worker)) continue;
        best_gain = gain;
        best.emplace(given, taken, other);
      }
    }
  }
  if (!best) return false;
  const auto [given, taken, other] = *best;
  if (given.item) Replace(*given.item, given.rank, other);
  if (taken.item) Replace(*taken.item, taken.rank, worker);
  return true;
}

void Balancer::Exchange() {
  std::vector<Item*> large;
  for (Item& item : items_) {
    if (item.weight > mean_ * kNearlyLevel / 5) large.push_back(&item);
  }
  const auto helps = [&](size_t worker) {
    return std::abs(loads_[worker] - mean_) > mean_ * kNearlyLevel && ExchangeFor(worker, large);
  };
  while (std::ranges::any_of(all_, helps)) {
  }
}

void Balancer::LevelLookups(double tolerated) {
  std::vector<double> lookups(all_.size());
  std::vector<Item*> wanted;
  for (Item& item : items_) {
    lookups[IndexOf(item.replicas[0])] += item.lookups;
    if (item.lookups > 0) wanted.push_back(&item);
  }
  const double most = tolerated * std::reduce(lookups.begin(), lookups.end()) / static_cast<double>(all_.size());
  std::ranges::stable_sort(wanted, std::greater(), &Item::lookups);
  const auto lookups_of = [&](size_t worker) { return lookups[worker]; };
  // False if that worker cannot take the item off its reader.
  const auto hand_over = [&](Item& item, size_t next) {
    const size_t reader = IndexOf(item.replicas[0]);
    if (lookups[next] + item.lookups > std::max(most, lookups[reader] - item.lookups)) return false;
    auto* const owner = std::ranges::find(item.replicas, workers_[next].id);
    if (owner != item.replicas.end()) {
      std::swap(item.replicas[0], *owner);
      lookups[reader] -= item.lookups;
      lookups[next] += item.lookups;
      return true;
    }
    if (!SwapForUnwanted(item, next)) return false;
    std::ranges::fill(lookups, 0);
    for (const Item* each : wanted) lookups[IndexOf(each->replicas[0])] += each->lookups;
    return true;
  };
  constexpr size_t kWorkersTried = 4;
  for (const bool may_move : {false, true}) {
    for (Item* item : wanted) {
      if (lookups[IndexOf(item->replicas[0])] <= most) continue;
      std::vector<size_t> takers = may_move ? all_ : std::vector<size_t>();
      for (size_t rank = 1; !may_move && rank < item->replicas.size(); ++rank)
        takers.push_back(IndexOf(item->replicas[rank]));
      std::ranges::stable_sort(takers, {}, lookups_of);
      for (size_t i = 0; i < std::min(takers.size(), kWorkersTried) && !hand_over(*item, takers[i]);) ++i;
    }
  }
}

std::map<WorkerId, double> Balancer::loads() const {
  std::map<WorkerId, double> loads;
  for (const size_t worker : all_) loads[workers_[worker].id] = loads_[worker];
  return loads;
}

int ChooseUnitLevel(double region_width_m, double distance_m, double heaviest_share) {
  const double of_one_region = std::pow(std::max(0.0, 1 - (distance_m / (2 * region_width_m))), 2);
  const double least = distance_m / (2 * region_width_m * (1 - std::sqrt(std::max(kTargetLocality, of_one_region))));
  const double greatest = std::sqrt(kTargetSkew / heaviest_share);
  const double level = std::max(std::ceil(std::log2(least) - 1e-9), std::floor(std::log2(greatest)));
  return static_cast<int>(std::clamp<double>(level, 0, kMaxUnitLevel));
}

}  // namespace past::partition
