#include "query/edges/site_uses.h"

#include <algorithm>
#include <atomic>

#include "query/shard/local_shard.h"

namespace past::query {

// NOLINTBEGIN(misc-use-internal-linkage): workers know a kernel by the full name of its type.
struct SiteUseRequest {
  struct Use {
    Address region = 0;
    SiteId site = kNoSite;
    TimeRange range;
    uint32_t index = 0;

    auto key() const { return std::pair(region, site); }
  };

  Layout layout = Layout::kSpace;
  std::vector<Use> uses;  // In order of their keys.
};

struct SiteUsePage {
  std::vector<uint32_t> indexes;
};
// NOLINTEND(misc-use-internal-linkage)

// These four are found by their arguments' namespace.
// NOLINTBEGIN(misc-use-anonymous-namespace)
static bool IsValid(const SiteUseRequest::Use& use) {
  return use.region <= kLastAddress && IsValidTime(use.range.begin) && use.range.begin <= use.range.end &&
         use.range.end <= kEndOfTime;
}

static Readers ReadersOf(const SiteUseRequest& request, const Grid& /*grid*/) {
  std::vector<AddressRange> regions;
  regions.reserve(request.uses.size());
  for (const SiteUseRequest::Use& use : request.uses) regions.push_back({.first = use.region, .last = use.region});
  return {request.layout, request.layout == Layout::kSpace ? AddressSet(std::move(regions)) : AddressSet::All()};
}

static StatusOr<SiteUsePage> Compute(const View& view, const SiteUseRequest& request, QueryContext& context) {
  using Use = SiteUseRequest::Use;
  const bool by_region = request.layout == Layout::kSpace;
  std::vector<Box> boxes;
  boxes.reserve(request.uses.size());
  for (const Use& use : request.uses)
    boxes.push_back(
        {.addresses = by_region ? AddressRange{use.region, use.region} : AddressRange(), .time = use.range});
  const graphstore::Scan scan =
      view.ScanOf(request.layout, Selection(boxes, view.addresses(request.layout)), context.scan_options());
  std::vector<std::atomic<bool>> found(request.uses.size());
  const auto is_found = [&](const Use& use) -> std::atomic<bool>& {
    return found[static_cast<size_t>(&use - request.uses.data())];
  };
  PAST_RETURN_IF_ERROR(view.ForEach(scan.pieces(), context, [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    const auto first = std::ranges::lower_bound(request.uses, scan.cut(piece).address, {}, &Use::region);
    const auto end = std::ranges::upper_bound(first, request.uses.end(), scan.cut(piece + 1).address, {}, &Use::region);
    if (by_region && std::all_of(first, end, is_found)) return OkStatus();
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    context.Count(request.layout, reads);
    const Column<Address> regions = graphstore::AddressesOf(edges, Layout::kSpace, view.catalogue());
    for (size_t row = 0; row < edges.size(); ++row) {
      for (const Use& use :
           std::ranges::equal_range(request.uses, std::pair(regions[row], edges.site(row)), {}, &Use::key)) {
        if (use.range.Contains(edges.times[row])) is_found(use).store(true, std::memory_order_relaxed);
      }
    }
    return OkStatus();
  }));
  SiteUsePage page;
  for (const Use& use : request.uses) {
    if (is_found(use)) page.indexes.push_back(use.index);
  }
  return page;
}

static StatusOr<SiteUsePage> Merge(const SiteUseRequest& /*request*/, std::vector<SiteUsePage>& pages,
                                   QueryContext& /*context*/) {
  SiteUsePage all;
  for (const SiteUsePage& page : pages) all.indexes.insert(all.indexes.end(), page.indexes.begin(), page.indexes.end());
  return all;
}
// NOLINTEND(misc-use-anonymous-namespace)

StatusOr<std::vector<uint32_t>> FindSiteUses(Shard& shard, const graphstore::Catalogue& catalogue,
                                             std::span<const graphstore::SiteUse> uses, QueryContext& context) {
  constexpr size_t kUsesAtOnce = 131'072;
  std::vector<SiteUseRequest::Use> all;
  for (uint32_t index = 0; index < uses.size(); ++index) {
    const auto [site, range] = uses[index];
    all.push_back(
        {.region = catalogue.grid().RegionOf(catalogue.position(site)), .site = site, .range = range, .index = index});
  }
  std::ranges::sort(all, {}, &SiteUseRequest::Use::key);
  std::vector<uint32_t> used;
  for (std::span rest(all); !rest.empty();) {
    const std::span some = rest.first(std::min(rest.size(), kUsesAtOnce));
    rest = rest.subspan(some.size());
    PAST_ASSIGN_OR_RETURN(const SiteUsePage page,
                          shard.Run(SiteUseRequest{.uses = {some.begin(), some.end()}}, context));
    std::ranges::copy_if(page.indexes, std::back_inserter(used), [&](uint32_t index) { return index < uses.size(); });
  }
  std::ranges::sort(used);
  used.erase(std::ranges::unique(used).begin(), used.end());
  return used;
}

}  // namespace past::query
