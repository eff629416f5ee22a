// The catalogue: the position of each named location over time.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "base/memory_charge.h"
#include "base/status.h"
#include "graphstore/catalogue/site_index.h"
#include "model/bounding_box.h"
#include "model/edge_batch.h"
#include "model/graph.h"
#include "partition/grid.h"

namespace past::graphstore {

// One version of a graph's catalogue. It never changes, so any number of threads may share it.
//
// A site is a location key at one position. Stored edges name sites, and a site keeps its number in later versions.
class Catalogue {
 public:
  // One period in one place: a location is at `site` from `since` until its next Stay begins.
  struct Stay {
    Micros since = kFirstTime;
    SiteId site = kNoSite;
  };

  explicit Catalogue(Grid grid);

  // The next version. The rows are applied in order and are not checked; see catalogue_change.h.
  std::shared_ptr<const Catalogue> With(std::span<const LocationRow> rows, uint64_t steps = 1) const;

  // These two build a version in place, before it is shared: Add takes the rows of a step, and Finish comes last.
  void Add(std::span<const LocationRow> rows, uint64_t steps = 1);
  void Finish();

  // The number of steps that led to it.
  uint64_t version() const { return version_; }
  const Grid& grid() const { return grid_; }
  size_t location_count() const { return locations_.size(); }
  size_t site_count() const { return positions_.size() - 1; }

  // DATA_LOSS unless the catalogue has all these sites. Call it on decoded sites before looking them up.
  Status CheckSites(std::span<const SiteId> sites) const;

  // Of all sites.
  const BoundingBox& box() const { return box_; }

  Position position(SiteId site) const { return positions_[static_cast<uint32_t>(site)]; }
  Address region(SiteId site) const { return regions_[static_cast<uint32_t>(site)]; }
  std::string key(SiteId site) const { return KeyText(keys_[static_cast<uint32_t>(site)], long_keys_).str(); }

  // code(site) equals CodeOf(key) if the site has that key.
  KeyCode code(SiteId site) const { return keys_[static_cast<uint32_t>(site)]; }
  KeyCode CodeOf(std::string_view key) const { return FindKey(key, long_keys_); }

  // Oldest first; none for an unknown key.
  std::vector<Stay> StaysOf(std::string_view key) const;
  SiteId FindSite(std::string_view key, Position position) const;

  // Whether the site is where its location is at that time.
  bool IsAt(SiteId site, Micros time) const;

  // Null if the location has no properties.
  const Properties* PropertiesOf(std::string_view key) const;
  const PropertyKinds& property_kinds() const { return property_kinds_; }

  // Calls `visit` for each stay, by key and then time, until it fails. Every row of a key has the key's properties.
  Status ForEachRow(const std::function<Status(LocationRow)>& visit) const;

  // For each row that has a location and no position, the site for its time, or kNoSite if there is none.
  Column<SiteId> SitesFor(const EdgeBatch& batch) const;

  // Replaces sites by the keys and positions that they stand for.
  void Expand(EdgeBatch& batch) const;

  // The location key of a row, be it the row's own or its site's.
  std::string LocationOf(const EdgeBatch& batch, size_t row) const {
    return batch.site(row) == kNoSite ? batch.LocationKey(row) : key(batch.site(row));
  }

  // The position of each row, be it the row's own or its site's.
  Column<Position> PositionsOf(const EdgeBatch& batch) const;

  // Sites fall into at most a thousand or so buckets, each a range of regions, so that one radix pass groups edges.
  uint16_t bucket(SiteId site) const { return buckets_[static_cast<uint32_t>(site)]; }
  const std::shared_ptr<const Column<Address>>& bucket_firsts() const { return bucket_firsts_; }

 private:
  void Apply(const LocationRow& row);
  void AssignBuckets();
  SiteId SiteAt(KeyCode key, Micros time) const;

  Grid grid_;
  uint64_t version_ = 0;
  BoundingBox box_;
  StringTable long_keys_;

  // By site; index 0 is kNoSite.
  Column<KeyCode> keys_;
  Column<Position> positions_;
  Column<Address> regions_;
  Column<uint16_t> buckets_;
  size_t sites_at_last_cut_ = 0;  // When bucket_firsts_ was computed.
  std::shared_ptr<const Column<Address>> bucket_firsts_ = std::make_shared<const Column<Address>>(1, 0);

  // The site of a location that has always been in one place; otherwise kNoSite, and an entry in `moves_`.
  SiteIndex locations_;
  absl::flat_hash_map<KeyCode, std::vector<Stay>> moves_;
  absl::flat_hash_map<KeyCode, std::shared_ptr<const Properties>> properties_;
  PropertyKinds property_kinds_;
  size_t map_bytes_ = 0;  // About what `moves_` and `properties_` take.
  MemoryCharge charge_;
};

}  // namespace past::graphstore
