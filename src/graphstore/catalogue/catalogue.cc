#include "graphstore/catalogue/catalogue.h"

#include <algorithm>

#include "base/radix_sort.h"

namespace past::graphstore {
namespace {

constexpr size_t kBuckets = 1024;

PAST_VECTORIZED uint32_t HighestSite(std::span<const SiteId> sites) {
  uint32_t highest = 0;
  for (const SiteId site : sites) highest = std::max(highest, static_cast<uint32_t>(site));
  return highest;
}

}  // namespace

Catalogue::Catalogue(Grid grid) : grid_(grid), keys_{kNoKey}, positions_{kNoPosition}, regions_{0}, buckets_{0} {}

std::shared_ptr<const Catalogue> Catalogue::With(std::span<const LocationRow> rows, uint64_t steps) const {
  // With room from the start, no column is copied twice.
  auto next = std::make_shared<Catalogue>(grid_);
  const size_t most = keys_.size() + rows.size();
  next->keys_.reserve(most);
  next->positions_.reserve(most);
  next->regions_.reserve(most);
  next->buckets_.reserve(most);
  *next = *this;
  next->Add(rows, steps);
  next->Finish();
  return next;
}

void Catalogue::Add(std::span<const LocationRow> rows, uint64_t steps) {
  version_ += steps;
  for (const LocationRow& row : rows) Apply(row);
}

void Catalogue::Finish() {
  if (buckets_.size() < regions_.size()) AssignBuckets();
  constexpr size_t kBytesPerSite = sizeof(KeyCode) + sizeof(Position) + sizeof(Address) + sizeof(uint16_t);
  charge_.Set((keys_.size() * kBytesPerSite) + locations_.MemoryBytes() + long_keys_.MemoryBytes() + map_bytes_);
}

void Catalogue::Apply(const LocationRow& row) {
  constexpr size_t kBytesPerMapEntry = 112;
  const KeyCode key = InternKey(row.key, long_keys_);
  const bool known = locations_.Find(keys_, key).has_value();
  SiteId site = known ? FindSite(row.key, row.position) : kNoSite;
  if (site == kNoSite) {
    site = static_cast<SiteId>(keys_.size());
    keys_.push_back(key);
    positions_.push_back(row.position);
    regions_.push_back(grid_.RegionOf(row.position));
    box_ = box_.With(row.position);
  }

  bool fixed = !known && row.since == kFirstTime;
  if (!fixed) {
    std::vector<Stay> stays = StaysOf(row.key);
    auto at = std::ranges::lower_bound(stays, row.since, {}, &Stay::since);
    if (at == stays.end() || at->since != row.since) at = stays.insert(at, {.since = row.since});
    at->site = site;
    fixed = stays.size() == 1 && row.since == kFirstTime;
    if (!fixed && moves_.insert_or_assign(key, std::move(stays)).second) map_bytes_ += kBytesPerMapEntry;
  }
  locations_.Set(keys_, site, /*moves=*/!fixed);

  if (row.properties.empty()) return;
  Properties merged = row.properties;
  std::shared_ptr<const Properties>& properties = properties_[key];
  if (properties) merged.insert(properties->begin(), properties->end());
  map_bytes_ += kBytesPerMapEntry * (merged.size() + 1 - (properties ? properties->size() + 1 : 0));
  properties = std::make_shared<const Properties>(std::move(merged));
  AddKindsOf(property_kinds_, row.properties);
}

// A large catalogue is cut anew only when it has grown by an eighth, and from a sample of its sites.
void Catalogue::AssignBuckets() {
  constexpr size_t kSampledSites = 65'536;
  constexpr size_t kQuickToCut = 4 * kSampledSites;
  if (regions_.size() <= kQuickToCut || regions_.size() - sites_at_last_cut_ > sites_at_last_cut_ / 8) {
    Column<Address> sample;
    for (size_t site = 0; site < regions_.size(); site += (regions_.size() / kSampledSites) + 1)
      sample.push_back(regions_[site]);
    sample = GatherColumn(sample, SortedOrder(sample));
    const size_t per_bucket = (sample.size() / kBuckets) + 1;
    Column<Address> firsts{0};
    for (size_t i = per_bucket; i < sample.size(); ++i) {
      if (sample[i] == sample[i - 1]) continue;
      firsts.push_back(sample[i]);
      i += per_bucket - 1;
    }
    bucket_firsts_ = std::make_shared<const Column<Address>>(std::move(firsts));
    sites_at_last_cut_ = regions_.size();
    buckets_.clear();
  }
  for (const Address region : std::span(regions_).subspan(buckets_.size()))
    buckets_.push_back(static_cast<uint16_t>(CountUpTo(*bucket_firsts_, region) - 1));
}

std::vector<Catalogue::Stay> Catalogue::StaysOf(std::string_view key) const {
  const KeyCode code = FindKey(key, long_keys_);
  const std::optional<SiteId> site = locations_.Find(keys_, code);
  if (!site) return {};
  if (*site == kNoSite) return moves_.at(code);
  return {{.since = kFirstTime, .site = *site}};
}

SiteId Catalogue::FindSite(std::string_view key, Position position) const {
  for (const Stay stay : StaysOf(key)) {
    if (this->position(stay.site) == position) return stay.site;
  }
  return kNoSite;
}

Status Catalogue::CheckSites(std::span<const SiteId> sites) const {
  const uint32_t site = HighestSite(sites);
  if (site <= site_count()) return OkStatus();
  return Corrupt("an edge names site {}, and the catalogue has only {}", site, site_count());
}

const Properties* Catalogue::PropertiesOf(std::string_view key) const {
  const auto found = properties_.find(FindKey(key, long_keys_));
  return found == properties_.end() ? nullptr : found->second.get();
}

Status Catalogue::ForEachRow(const std::function<Status(LocationRow)>& visit) const {
  std::vector<KeyCode> keys = locations_.KeysInUse(keys_);
  std::ranges::sort(
      keys, [&](KeyCode a, KeyCode b) { return KeyText(a, long_keys_).view() < KeyText(b, long_keys_).view(); });
  for (const KeyCode code : keys) {
    const std::string name = KeyText(code, long_keys_).str();
    const Properties* properties = PropertiesOf(name);
    for (const Stay stay : StaysOf(name)) {
      PAST_RETURN_IF_ERROR(visit({.key = name,
                                  .position = position(stay.site),
                                  .since = stay.since,
                                  .properties = properties ? *properties : Properties()}));
    }
  }
  return OkStatus();
}

inline SiteId Catalogue::SiteAt(KeyCode key, Micros time) const {
  const std::optional<SiteId> site = locations_.Find(keys_, key);
  if (site != kNoSite) [[likely]]
    return site.value_or(kNoSite);
  const std::vector<Stay>& stays = moves_.at(key);
  const auto after = std::ranges::upper_bound(stays, time, {}, &Stay::since);
  return after == stays.begin() ? kNoSite : after[-1].site;
}

bool Catalogue::IsAt(SiteId site, Micros time) const { return SiteAt(code(site), time) == site; }

Column<SiteId> Catalogue::SitesFor(const EdgeBatch& batch) const {
  Column<SiteId> sites(batch.size());
  if (batch.positions.empty() && batch.strings().size() == 0 && !batch.locations.empty()) {
    locations_.FindAll(keys_, batch.locations, sites.data());
    for (size_t row = 0; !moves_.empty() && row < sites.size(); ++row) {
      if (sites[row] == kNoSite) sites[row] = SiteAt(batch.locations[row], batch.times[row]);
    }
    return sites;
  }
  std::vector<KeyCode> ours(batch.strings().size(), kNoKey);  // Our codes for the batch's long keys.
  for (size_t row = 0; row < sites.size(); ++row) {
    KeyCode key = batch.positions.empty() || batch.positions[row] == kNoPosition ? batch.location(row) : kNoKey;
    if (IsLong(key)) {
      KeyCode& known = ours[LongIndex(key)];
      if (known == kNoKey) known = FindKey(batch.strings()[LongIndex(key)], long_keys_);
      key = known;
    }
    sites[row] = key == kNoKey ? kNoSite : SiteAt(key, batch.times[row]);
  }
  return sites;
}

Column<Position> Catalogue::PositionsOf(const EdgeBatch& batch) const {
  if (batch.sites.empty()) return batch.positions;
  Column<Position> positions(batch.size());
  for (size_t row = 0; row < positions.size(); ++row) positions[row] = position(batch.sites[row]);
  for (size_t row = 0; row < batch.positions.size(); ++row) {
    if (batch.sites[row] == kNoSite) positions[row] = batch.positions[row];
  }
  return positions;
}

void Catalogue::Expand(EdgeBatch& batch) const {
  if (batch.sites.empty()) return;
  batch.positions = PositionsOf(batch);
  batch.locations.resize(batch.size(), kNoKey);
  for (size_t row = 0; row < batch.size(); ++row) {
    if (batch.sites[row] == kNoSite) continue;
    const KeyCode code = keys_[static_cast<uint32_t>(batch.sites[row])];
    batch.locations[row] = IsLong(code) ? MoveKey(code, long_keys_, batch.mutable_strings()) : code;
  }
  batch.sites = {};
}

}  // namespace past::graphstore
