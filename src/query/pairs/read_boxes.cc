#include "query/pairs/read_boxes.h"

#include <algorithm>

#include "base/radix_sort.h"
#include "base/runtime.h"
#include "query/shard/local_shard.h"

namespace past::query {

bool IsValid(const BoxRequest& request) {
  return std::ranges::all_of(request.boxes, [](const Box& box) {
    return box.addresses.first <= box.addresses.last && box.addresses.last <= kLastAddress &&
           box.time.Intersect({}) == box.time;
  });
}

bool IsValid(const BoxPage& page) {
  return page.sorted.edges.size() == page.sorted.size() && page.sorted.edges.positions.size() == page.sorted.size();
}

Readers ReadersOf(const BoxRequest& request, const Grid& /*grid*/) {
  std::vector<AddressRange> ranges(request.boxes.size());
  std::ranges::transform(request.boxes, ranges.begin(), &Box::addresses);
  return {request.source, AddressSet(std::move(ranges))};
}

void AppendRows(const graphstore::SortedEdges& more, graphstore::SortedEdges& all) {
  all.edges.Append(more.edges, 0, more.size(), /*with_properties=*/false);
  all.addresses.insert(all.addresses.end(), more.addresses.begin(), more.addresses.end());
}

StatusOr<BoxPage> Compute(const View& view, const BoxRequest& request, QueryContext& context) {
  const Mark begin = request.begin;
  std::vector<Box> rest;
  for (const Box& box : request.boxes) {
    if (box.addresses.last > begin.address)
      rest.push_back({box.addresses.Intersect({.first = begin.address + 1}), box.time});
    const TimeRange later = box.time.Intersect({.begin = begin.time});
    if (box.addresses.Contains(begin.address) && !later.empty())
      rest.push_back({{begin.address, begin.address}, later});
  }
  const graphstore::Scan scan =
      view.ScanOf(request.source, Selection(rest, view.addresses(request.source)), context.scan_options());
  BoxPage page;
  for (size_t done = 0; done < scan.pieces() && (done == 0 || page.sorted.size() < request.max_rows);) {
    std::vector<graphstore::SortedEdges> pieces(std::min(CoreCount(), scan.pieces() - done));
    PAST_RETURN_IF_ERROR(view.ForEach(pieces.size(), context, [&](size_t i) -> Status {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      Reads reads;
      PAST_ASSIGN_OR_RETURN(pieces[i], scan.Read(done + i, reads));
      context.Count(request.source, reads);
      PAST_RETURN_IF_ERROR(view.Narrow(pieces[i], context));
      view.catalogue().Expand(pieces[i].edges);
      return OkStatus();
    }));
    for (const graphstore::SortedEdges& piece : pieces) AppendRows(piece, page.sorted);
    page.end = scan.cut(done += pieces.size());
  }
  return page;
}

// Each address has one reader, so its edges stay in order of time.
StatusOr<BoxPage> Merge(const BoxRequest& /*request*/, std::vector<BoxPage>& pages, QueryContext& /*context*/) {
  BoxPage all;
  for (BoxPage& page : pages) {
    AppendRows(std::exchange(page.sorted, {}), all.sorted);
    all.end = std::min(all.end, page.end);
  }
  Column<uint32_t> order = SortedOrder(all.sorted.addresses);
  std::erase_if(order, [&](uint32_t row) { return all.sorted.mark(row) >= all.end; });
  all.sorted = {all.sorted.edges.Gather(order), GatherColumn(all.sorted.addresses, order)};
  return all;
}

}  // namespace past::query
