#include "graphstore/catalogue/catalogue_change.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "base/text.h"
#include "codec/checksum.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

std::optional<Rejection> CheckRow(const LocationRow& row, uint32_t index) {
  if (const Status status = CheckKey(row.key); !status.ok()) return Rejection{index, "location", MessageOf(status)};
  if (std::optional<Rejection> fault = CheckPosition(row.position, index)) return fault;
  if (!IsValidTime(row.since)) return Rejection{index, "since", "is outside the years 1 to 9999"};
  if (const Status status = CheckProperties(row.properties); !status.ok()) {
    return Rejection{index, "properties", MessageOf(status)};
  }
  return std::nullopt;
}

bool ChangesNothing(const Catalogue& catalogue, const LocationRow& row) {
  const Properties* known = catalogue.PropertiesOf(row.key);
  const auto has_property = [&](const auto& property) {
    if (!known) return false;
    const auto found = known->find(property.first);
    return found != known->end() && found->second == property.second;
  };
  const auto is_this_stay = [&](Catalogue::Stay stay) {
    return stay.since == row.since && catalogue.position(stay.site) == row.position;
  };
  return std::ranges::any_of(catalogue.StaysOf(row.key), is_this_stay) &&
         std::ranges::all_of(row.properties, has_property);
}

// The edges whose position the row would change if it held until `end`, or until the location's next stay.
std::optional<SiteUse> Displaced(const Catalogue& catalogue, const LocationRow& row, Micros end) {
  const std::vector<Catalogue::Stay> stays = catalogue.StaysOf(row.key);
  const auto next = std::ranges::upper_bound(stays, row.since, {}, &Catalogue::Stay::since);
  if (next == stays.begin() || catalogue.position(next[-1].site) == row.position) return std::nullopt;
  return SiteUse{.site = next[-1].site,
                 .range = {.begin = row.since, .end = next == stays.end() ? end : std::min(end, next->since)}};
}

Rejection RefusedMove(uint32_t index, const LocationRow& row, Position from) {
  std::string place;
  AppendDegrees(place, from.lat);
  AppendDegrees(place += ',', from.lon);
  return {index, "location",
          fmt::format("would move stored edges of {} away from {}; give the row a `since` after them, or first `past "
                      "erase --location` them",
                      Quoted(row.key), place)};
}

bool IncludesLastRefused(const SiteUse& use, std::span<const std::pair<uint32_t, SiteUse>> refused) {
  if (refused.empty()) return false;
  const SiteUse& last = refused.back().second;
  return last.site == use.site && last.range.end == use.range.end;
}

// `order` has each key's rows from the latest to the earliest. Refusing a row lengthens the stay of the one before it,
// which must then be asked about again. So this goes over the rows until it needs no more answers, mostly twice.
StatusOr<std::vector<uint32_t>> RowsThatMoveNoEdge(const Catalogue& catalogue, std::vector<LocationRow>& rows,
                                                   std::span<const uint32_t> order, const SitesInUse& in_use,
                                                   std::vector<Rejection>& rejections) {
  const auto key_of = [](const SiteUse& use) { return std::tuple(use.site, use.range.end, use.range.begin); };
  std::map<std::tuple<SiteId, Micros, Micros>, bool> stored;
  while (true) {
    std::vector<uint32_t> accepted;
    std::vector<std::pair<uint32_t, uint32_t>> overruled;  // By a later row with the same key and time.
    std::vector<std::pair<uint32_t, SiteUse>> refused;
    std::vector<SiteUse> unknown;
    uint32_t later = 0;  // The last row that was accepted and not overruled.
    for (const uint32_t index : order) {
      const LocationRow& row = rows[index];
      const bool has_later = !accepted.empty() && rows[later].key == row.key;
      if (has_later && rows[later].since == row.since) {
        overruled.emplace_back(accepted.emplace_back(index), later);
        continue;
      }
      if (const std::optional<SiteUse> use = Displaced(catalogue, row, has_later ? rows[later].since : kEndOfTime)) {
        const bool includes_last = IncludesLastRefused(*use, refused);
        const auto [known, is_new] = stored.try_emplace(key_of(*use), includes_last);
        if (is_new && !includes_last) unknown.push_back(*use);
        if (known->second) {
          refused.emplace_back(index, *use);
          continue;
        }
      }
      accepted.push_back(later = index);
    }
    PAST_ASSIGN_OR_RETURN(const std::vector<uint32_t> used,
                          unknown.empty() ? std::vector<uint32_t>() : in_use(unknown));
    for (const uint32_t index : used) stored[key_of(unknown.at(index))] = true;
    if (!used.empty()) continue;
    for (const auto& [index, by] : overruled) rows[index].position = rows[by].position;
    for (const auto& [index, use] : refused)
      rejections.push_back(RefusedMove(index, rows[index], catalogue.position(use.site)));
    return accepted;
  }
}

}  // namespace

StatusOr<CatalogueChange> PlanCatalogueChange(const Catalogue& catalogue, std::vector<LocationRow> rows,
                                              OnBadRow on_bad_row, const SitesInUse& in_use) {
  CatalogueChange change;
  std::vector<Rejection>& rejections = change.receipt.rejections;
  std::vector<uint32_t> sound;
  for (uint32_t index = 0; index < rows.size(); ++index) {
    rows[index].key = std::string(Trim(rows[index].key));
    if (std::optional<Rejection> fault = CheckRow(rows[index], index)) {
      rejections.push_back(*std::move(fault));
    } else {
      sound.push_back(index);
    }
  }

  // Each key's rows from the latest to the earliest, so that a row knows where its stay will end.
  Column<uint32_t> hashes(rows.size());  // Quicker to compare than keys.
  for (const uint32_t index : sound) hashes[index] = KeyHash(rows[index].key);
  std::ranges::sort(sound, [&](uint32_t a, uint32_t b) {
    if (hashes[a] != hashes[b]) return hashes[a] < hashes[b];
    return std::tie(rows[a].key, rows[b].since, b) < std::tie(rows[b].key, rows[a].since, a);
  });
  PAST_ASSIGN_OR_RETURN(std::vector<uint32_t> accepted, RowsThatMoveNoEdge(catalogue, rows, sound, in_use, rejections));
  std::ranges::sort(rejections, {}, &Rejection::row);
  if (!rejections.empty() && on_bad_row == OnBadRow::kRefuse) return change;

  change.receipt.accepted = accepted.size();
  std::ranges::sort(accepted);
  std::set<std::string, std::less<>>
      rewritten;  // Keys of the rows kept so far: a later row may have to undo what such a row does.
  for (const uint32_t index : accepted) {
    if (!rewritten.contains(rows[index].key) && ChangesNothing(catalogue, rows[index])) continue;
    if (!rows[index].properties.empty()) rewritten.insert(rows[index].key);
    change.rows.push_back(std::move(rows[index]));
  }
  return change;
}

std::string EncodeCatalogueStep(std::span<const LocationRow> rows) {
  storage::v1::CatalogueRecord record;
  for (const LocationRow& row : rows) {
    storage::v1::CatalogueRecord::Row& stored = *record.add_rows();
    stored.set_key(row.key);
    stored.set_lat(row.position.lat);
    stored.set_lon(row.position.lon);
    if (row.since != kFirstTime) stored.set_since_us(row.since);
    stored.set_properties(EncodeProperties(row.properties));
  }
  return record.SerializeAsString();
}

Status DecodeCatalogueStep(std::string_view bytes, std::vector<LocationRow>& rows) {
  storage::v1::CatalogueRecord record;
  if (!record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return Corrupt("a catalogue record is malformed");
  for (const storage::v1::CatalogueRecord::Row& stored : record.rows()) {
    std::optional<Properties> properties = DecodeProperties(stored.properties());
    const Position position{.lat = stored.lat(), .lon = stored.lon()};
    if (!properties || !IsValid(position))
      return Corrupt("the catalogue's row for {} is malformed", Quoted(stored.key()));
    rows.push_back({.key = stored.key(),
                    .position = position,
                    .since = stored.has_since_us() ? stored.since_us() : kFirstTime,
                    .properties = *std::move(properties)});
  }
  return OkStatus();
}

uint64_t DigestOfCatalogueStep(std::string_view bytes, uint64_t version) { return codec::Checksum(bytes, version); }

}  // namespace past::graphstore
