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
  auto next = std::make_shared<Catalogue>(*this);
  next->version_ += steps;
  for (const LocationRow& row : rows) next->Apply(row);
  if (next->site_count() == site_count()) return next;
  next->AssignBuckets();
  const std::span positions = std::span(next->positions_).subspan(1);
  const auto [south, north] = std::ranges::minmax(positions, {}, &Position::lat);
  const auto [west, east] = std::ranges::minmax(positions, {}, &Position::lon);
  next->diameter_m_ = std::hypot(north.lat - south.lat, int64_t{east.lon} - west.lon) * kMetresPerUnit;
  return next;
}

void Catalogue::Apply(const LocationRow& row) {
  const KeyCode key = InternKey(row.key, long_keys_);
  const bool known = locations_.Find(key).has_value();
  SiteId site = known ? FindSite(row.key, row.position) : kNoSite;
  if (site == kNoSite) {
    site = static_cast<SiteId>(keys_.size());
    keys_.push_back(key);
    positions_.push_back(row.position);
    regions_.push_back(grid_.RegionOf(row.position));
  }

  std::vector<Stay> stays = known ? StaysOf(row.key) : std::vector<Stay>();
  auto at = std::ranges::lower_bound(stays, row.since, {}, &Stay::since);
  if (at == stays.end() || at->since != row.since) at = stays.insert(at, {.since = row.since});
  at->site = site;
  const bool fixed = stays.size() == 1 && row.since == kFirstTime;
  locations_.Set(key, fixed ? site : kNoSite);
  if (!fixed) moves_[key] = std::move(stays);

  if (row.properties.empty()) return;
  Properties merged = row.properties;
  std::shared_ptr<const Properties>& properties = properties_[key];
  if (properties) merged.insert(properties->begin(), properties->end());
  properties = std::make_shared<const Properties>(std::move(merged));
  for (const auto& [name, value] : row.properties) property_names_.insert(name);
}

void Catalogue::AssignBuckets() {
  const size_t sites_per_bucket = (regions_.size() / kBuckets) + 1;
  buckets_.resize(regions_.size());
  Column<Address> firsts{0};
  size_t filled = 0;
  Address previous = 0;
  for (const uint32_t site : SortedOrder(regions_)) {
    if (filled >= sites_per_bucket && regions_[site] != previous) {
      firsts.push_back(regions_[site]);
      filled = 0;
    }
    buckets_[site] = static_cast<uint16_t>(firsts.size() - 1);
    previous = regions_[site];
    ++filled;
  }
  bucket_firsts_ = std::make_shared<const Column<Address>>(std::move(firsts));
}

std::vector<Catalogue::Stay> Catalogue::StaysOf(std::string_view key) const {
  const KeyCode code = FindKey(key, long_keys_);
  const std::optional<SiteId> site = locations_.Find(code);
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
  std::vector<KeyCode> keys = locations_.Keys();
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
  const std::optional<SiteId> site = locations_.Find(key);
  if (site != kNoSite) [[likely]]
    return site.value_or(kNoSite);
  const std::vector<Stay>& stays = moves_.at(key);
  const auto after = std::ranges::upper_bound(stays, time, {}, &Stay::since);
  return after == stays.begin() ? kNoSite : after[-1].site;
}

Column<SiteId> Catalogue::SitesFor(const EdgeBatch& batch) const {
  Column<SiteId> sites(batch.size());
  if (batch.positions.empty() && batch.strings().size() == 0 && !batch.locations.empty()) {
    locations_.FindAll(batch.locations, sites.data());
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
