#include "ingest/admission.h"

#include <algorithm>

#include "base/text.h"
#include "model/property_table.h"

namespace past::ingest {
namespace {

// Checks rows one at a time. It caches the result for each string of the batch, so that each is checked once.
class Checker {
 public:
  explicit Checker(const EdgeBatch& batch)
      : batch_(batch), keys_(batch.strings().size()), properties_(batch.properties()) {}

  std::optional<Rejection> CheckRow(uint32_t row) {
    if (const Status& status = KeyStatus(batch_.objects[row]); !status.ok())
      return Rejection{row, "object", MessageOf(status)};
    if (!IsValidTime(batch_.times[row])) return Rejection{row, "time", "is outside the years 1 to 9999"};
    const KeyCode location = batch_.location(row);
    if (location != kNoKey) {
      if (const Status& status = KeyStatus(location); !status.ok())
        return Rejection{row, "location", MessageOf(status)};
    }
    if (batch_.position(row) != kNoPosition) {
      if (std::optional<Rejection> fault = CheckPosition(batch_.positions[row], row)) return fault;
    } else if (location == kNoKey) {
      return Rejection{row, "location", "is absent, and so are lat and lon"};
    }
    if (!properties_.IsValid(batch_.property_set(row)))
      return Rejection{row, "properties", MessageOf(properties_.Fault(batch_.property_set(row)))};
    return std::nullopt;
  }

 private:
  const Status& KeyStatus(KeyCode code) {
    if (!IsLong(code)) {
      if (code == kNoKey) return empty_;
      return IsValidInlineKey(code) ? ok_ : malformed_;
    }
    std::optional<Status>& known = keys_[LongIndex(code)];
    if (!known) {
      const std::string_view key = batch_.strings()[LongIndex(code)];
      known = Trim(key) == key ? CheckKey(key) : malformed_;
    }
    return *known;
  }

  const EdgeBatch& batch_;
  std::vector<std::optional<Status>> keys_;
  PropertyChecker properties_;
  const Status ok_;
  const Status empty_ = CheckKey("");
  const Status malformed_ = Invalid("is not a well-formed key");
};

// Decides the common case a column at a time. False only means that the rows need a closer look.
bool AllColumnsValid(const EdgeBatch& batch) {
  if (!AllValidInlineKeys(batch.objects)) return false;
  const auto [first, last] = TimeExtremes(batch.times);
  if (first < kFirstTime || last >= kEndOfTime || (batch.locations.empty() && batch.positions.empty())) return false;
  PropertyChecker checker(batch.properties());
  if (!std::ranges::all_of(batch.property_sets, [&](uint32_t set) { return checker.IsValid(set); })) return false;
  return AllValidInlineKeys(batch.locations) &&
         std::ranges::all_of(batch.positions, [](Position p) { return IsValid(p); });
}

void DropPositionKeys(EdgeBatch& batch) {
  if (batch.positions.empty()) return;
  for (size_t row = 0; row < batch.locations.size(); ++row) {
    if (ParsePositionKey(KeyText(batch.locations[row], batch.strings()).view()) == batch.positions[row])
      batch.locations[row] = kNoKey;
  }
}

Rejection NoPosition(const EdgeBatch& batch, uint32_t row, const graphstore::Catalogue& catalogue) {
  const std::vector<graphstore::Catalogue::Stay> stays = catalogue.StaysOf(batch.LocationKey(row));
  if (stays.empty())
    return {row, "location", "is not in the catalogue; add it with --locations, or give the row lat and lon"};
  return {row, "location", fmt::format("has no position in the catalogue before {}", FormatTime(stays[0].since))};
}

}  // namespace

std::vector<Rejection> CheckEdges(EdgeBatch& batch) {
  batch.sites = {};  // Only the server assigns sites.
  std::vector<Rejection> faults;
  if (!AllColumnsValid(batch)) {
    Checker checker(batch);
    for (uint32_t row = 0; row < batch.size(); ++row) {
      if (std::optional<Rejection> fault = checker.CheckRow(row)) faults.push_back(*std::move(fault));
    }
  }
  DropPositionKeys(batch);
  return faults;
}

void AddFaults(EdgeBatch& batch, std::vector<Rejection>& faults) {
  std::ranges::move(CheckEdges(batch), std::back_inserter(faults));
  std::ranges::stable_sort(faults, {}, &Rejection::row);
  faults.erase(std::ranges::unique(faults, {}, &Rejection::row).begin(), faults.end());
}

Admitted Admit(const EdgeBatch& sent, std::vector<Rejection> faults, OnBadRow on_bad_row,
               const graphstore::Catalogue& catalogue, Micros horizon) {
  std::vector<bool> bad(sent.size());
  for (const Rejection& fault : faults) bad[fault.row] = true;
  for (uint32_t row = 0; horizon > kFirstTime && row < sent.size(); ++row) {
    if (sent.times[row] >= horizon || bad[row]) continue;
    bad[row] = true;
    faults.push_back(
        {row, "time", fmt::format("is before {}, and the graph's retention keeps nothing older", FormatTime(horizon))});
  }
  Column<SiteId> sites = sent.locations.empty() ? Column<SiteId>() : catalogue.SitesFor(sent);
  const auto without = static_cast<size_t>(std::ranges::count(sites, kNoSite));
  EdgeBatch batch = sent.WithoutRows();
  batch.objects = CopyColumn(sent.objects);
  batch.times = CopyColumn(sent.times);
  batch.positions = CopyColumn(sent.positions);
  batch.property_sets = CopyColumn(sent.property_sets);
  if (without > 0 && !sent.positions.empty()) batch.locations = CopyColumn(sent.locations);
  for (uint32_t row = 0; without > 0 && row < sent.size(); ++row) {
    if (sites[row] != kNoSite) {
      if (!batch.locations.empty()) batch.locations[row] = kNoKey;
    } else if (sent.position(row) == kNoPosition && !bad[row]) {
      bad[row] = true;
      faults.push_back(NoPosition(sent, row, catalogue));
    }
  }
  if (without < sent.size()) batch.sites = std::move(sites);
  if (!faults.empty()) {
    std::ranges::sort(faults, {}, &Rejection::row);
    batch = Filter(std::move(batch),
                   [&](const EdgeBatch& /*all*/, size_t row) { return on_bad_row == OnBadRow::kSkip && !bad[row]; });
  }
  const uint64_t accepted = batch.size();
  return {.edges = std::move(batch), .receipt = {.accepted = accepted, .rejections = std::move(faults)}};
}

Status CheckStoredEdges(const EdgeBatch& edges, const graphstore::Catalogue& catalogue) {
  for (size_t row = 0; row < edges.size(); ++row) {
    const bool has_own_place = edges.position(row) != kNoPosition;
    if (edges.site(row) == kNoSite ? !has_own_place : has_own_place || edges.location(row) != kNoKey)
      return Corrupt("an edge has no place, or two");
  }
  EdgeBatch plain = edges;
  catalogue.Expand(plain);
  const std::vector<Rejection> faults = CheckEdges(plain);
  return faults.empty() ? OkStatus() : Corrupt("an edge's {} {}", faults[0].field, faults[0].reason);
}

}  // namespace past::ingest
