// The kernel of spread: for each object, the first edge that follows closely on a probe.
#include "query/similar/contact_tally.h"
#include "query/similar/probe_index.h"

namespace past::query {
namespace {

// The first contacts in one piece. An object has more than one only if they are at the same time.
StatusOr<ContactPage> FirstContacts(const ProbeIndex& all, const graphstore::SortedEdges& sorted,
                                    const graphstore::Catalogue& catalogue, const StopSignal& stop) {
  struct Touch {
    size_t row = 0;
    size_t probe = 0;
  };
  const EdgeBatch& edges = sorted.edges;
  const Column<Position> positions = catalogue.PositionsOf(edges);
  absl::flat_hash_map<KeyCode, Micros> earliest;
  std::vector<Touch> touches;
  const auto touch = [&](const ProbeGroup& group, size_t row) -> size_t {
    Micros& time = earliest.try_emplace(edges.objects[row], kEndOfTime).first->second;
    if (edges.times[row] > time) return 0;
    time = edges.times[row];
    const auto before = static_cast<size_t>(std::ranges::upper_bound(Part(all.times, group.times), time) -
                                            Part(all.times, group.times).begin());
    touches.push_back({.row = row, .probe = group.times.begin + before - 1});
    return 1;
  };
  // Of the probes that touch one edge, the latest counts, and then that of the least source.
  size_t kept = 0;
  const auto thin_out = [&] {
    std::erase_if(touches, [&](Touch one) { return edges.times[one.row] > earliest[edges.objects[one.row]]; });
    std::ranges::sort(touches, {},
                      [&](Touch one) { return std::tuple(one.row, -all.times[one.probe], all.sources[one.probe]); });
    touches.erase(std::ranges::unique(touches, {}, &Touch::row).begin(), touches.end());
    kept = touches.size();
  };
  PAST_RETURN_IF_ERROR(all.ForEachNear(sorted, positions, touch, [&] {
    if (touches.size() > 2 * kept) thin_out();
    return stop.Check();
  }));
  thin_out();

  ContactPage page;
  for (const auto [row, probe] : touches) {
    page.contacts.push_back({.object = KeyText(edges.objects[row], edges.strings()).str(),
                             .sighting = {edges.times[row], catalogue.LocationOf(edges, row), positions[row]},
                             .source_time = all.times[probe],
                             .source = all.sources[probe]});
  }
  return page;
}

}  // namespace

StatusOr<ContactPage> Compute(const View& view, const ContactRequest& request, QueryContext& context) {
  const graphstore::Catalogue& catalogue = view.catalogue();
  const ProbeIndex all(request, Reach::kNotEarlier, catalogue.grid());
  const graphstore::Scan scan = view.ScanOf(request.layout, all.SelectionFor(request, view), context.scan_options());
  ContactTally tally(context);
  PAST_RETURN_IF_ERROR(view.ForEach(scan.pieces(), context, [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    context.Count(request.layout, reads);
    graphstore::SortedEdges sorted = graphstore::SortEdges(std::move(edges), Layout::kSpace, catalogue);
    PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
    if (sorted.size() == 0) return OkStatus();
    PAST_ASSIGN_OR_RETURN(ContactPage page, FirstContacts(all, sorted, catalogue, context.stop()));
    return tally.Add(std::move(page));
  }));
  return std::move(tally).Finish();
}

}  // namespace past::query
