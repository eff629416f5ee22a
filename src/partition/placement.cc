#include "partition/placement.h"

#include "model/key.h"

namespace past {
namespace {

constexpr size_t kFewMembers = 256;

auto FirstSpanUpTo(const std::vector<Span>& spans, Address address) {
  return std::ranges::partition_point(spans, [&](const Span& span) { return span.range.last < address; });
}

}  // namespace

AddressRange LayoutMap::UnitOf(Address address) const {
  const Address within = (Address{1} << (2 * unit_level)) - 1;
  return {.first = address & ~within, .last = address | within};
}

size_t LayoutMap::BucketOf(Address address) const {
  return (uint64_t{InlineKeyHash(KeyCode{address >> (2 * unit_level)})} * buckets.size()) >> 32;
}

size_t LayoutMap::PartitionAt(Address placement_address) const {
  const auto span = FirstSpanUpTo(spans, placement_address);
  if (span != spans.end() && span->range.first <= placement_address) return static_cast<size_t>(span - spans.begin());
  return spans.size() + BucketOf(placement_address);
}

void LayoutMap::ForEachReplicaSet(const AddressSet& addresses,
                                  const std::function<void(const ReplicaSet&)>& visit) const {
  bool all_buckets = buckets.empty();
  const auto visit_gap = [&](Address first, Address end) {
    if (all_buckets || first >= end) return;
    all_buckets = (end - first) >> (2 * unit_level) >= buckets.size();
    if (all_buckets) std::ranges::for_each(buckets, visit);
    for (; !all_buckets && first < end; first = UnitOf(first).last + 1) visit(buckets[BucketOf(first)]);
  };
  for (const AddressRange range : addresses.ranges()) {
    const std::span members = groups.Within(range);
    if (members.size() > kFewMembers) {
      for (auto span = FirstSpanUpTo(spans, GroupRange(1).first); span != spans.end(); ++span) visit(span->replicas);
    } else {
      for (const GroupDirectory::Entry member : members) visit(ReplicasOf(member.hash));
    }
    if (members.size() > range.last - range.first) continue;
    Address next = range.first;
    for (auto span = FirstSpanUpTo(spans, next); span != spans.end() && span->range.first <= range.last; ++span) {
      visit_gap(next, span->range.first);
      visit(span->replicas);
      next = span->range.last + 1;
    }
    visit_gap(next, range.last + 1);
  }
}

Share LayoutMap::ShareWhere(const std::function<bool(const ReplicaSet&)>& test) const {
  std::vector<bool> passes(partitions());
  for (size_t partition = 0; partition < passes.size(); ++partition) passes[partition] = test(replicas(partition));
  const auto passing_buckets = static_cast<size_t>(std::count(passes.begin() + std::ssize(spans), passes.end(), true));

  // The members of groups are too many to list.
  if (!groups.empty()) {
    if (std::ranges::count(passes, true) == 0) return {.addresses = {}};
    if (std::ranges::count(passes, false) == 0) return {};
    return {.keep = [this, passes](Address hash) -> bool { return passes[PartitionOf(hash)]; }};
  }

  // If any bucket passes the test, this lists the spans to exclude from all addresses. Otherwise, the spans to include.
  std::vector<AddressRange> ranges;
  for (size_t span = 0; span < spans.size(); ++span) {
    if (passes[span] == (passing_buckets == 0)) ranges.push_back(spans[span].range);
  }
  if (passing_buckets == 0) return {.addresses = AddressSet(std::move(ranges))};
  Share share{.addresses = AddressSet::All().Without(AddressSet(std::move(ranges)))};
  if (passing_buckets < buckets.size())
    share.keep = [this, passes](Address address) -> bool { return passes[PartitionOf(address)]; };
  return share;
}

void LayoutMap::JoinSpans() {
  std::vector<Span> joined;
  for (Span& span : spans) {
    if (!joined.empty() && joined.back().range.last + 1 == span.range.first &&
        joined.back().replicas == span.replicas) {
      joined.back().range.last = span.range.last;
    } else {
      joined.push_back(std::move(span));
    }
  }
  spans = std::move(joined);
}

WorkerId Placement::SpareHolder(const ReplicaSet& key, const ReplicaSet& space) const {
  if (key.size() != 1 || key != space) return kNoWorker;
  const auto holder = holders.find(key[0]);
  return holder == holders.end() ? kNoWorker : holder->second;
}

std::set<WorkerId> Placement::Owners() const {
  std::set<WorkerId> owners;
  for (const Layout layout : kLayouts) {
    maps[layout].ForEachReplicaSet(
        AddressSet::All(), [&](const ReplicaSet& replicas) { owners.insert(replicas.begin(), replicas.end()); });
  }
  return owners;
}

std::set<WorkerId> Placement::Members() const {
  std::set<WorkerId> members = Owners();
  for (const auto& [worker, holder] : holders) members.insert(holder);
  return members;
}

bool Placement::IsAllOn(WorkerId worker) const { return holders.empty() && Owners() == std::set{worker}; }

}  // namespace past
