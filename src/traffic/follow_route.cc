// Route evaluation: one reading after another, each at the time that the one before leads to.
#include "query/validation.h"
#include "traffic/queries.h"

namespace past::traffic {
namespace {

// Holds one page at a time, and counts them.
class PageCursor {
 public:
  explicit PageCursor(const TrafficContext& context) : series_(context.series), source_(context.windows) {}

  StatusOr<Micros> TravelAlong(const LinkGraph::Link& link, Micros time) {
    const int64_t interval = series_.IntervalOf(time);
    if (series_.NextFilled(interval) != interval) return link.median_us;
    const int64_t number = FloorDiv(interval, kWindowIntervals);
    const auto step = static_cast<size_t>(interval - (number * kWindowIntervals));
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Window> window, series_.WindowAt(number, source_));
    const std::optional<size_t> page = window->PageOf(link.number, step);
    if (!page) return link.median_us;
    if (std::exchange(at_hand_, std::pair(number, *page)) != std::pair(number, *page)) {
      PAST_RETURN_IF_ERROR(window->ReadPage(*page, page_));
      ++pages_read_;
    }
    for (size_t row = 0; row < page_.steps.size(); ++row) {
      if (page_.readings[row].link == link.number && page_.steps[row] == step)
        return series_.index().TravelOf(page_.readings[row]);
    }
    return link.median_us;
  }

  uint64_t pages_read() const { return pages_read_; }

 private:
  const Series& series_;
  const WindowSource& source_;
  std::optional<std::pair<int64_t, size_t>> at_hand_;
  Window::Page page_;
  uint64_t pages_read_ = 0;
};

}  // namespace

StatusOr<Journey> FollowRoute(const TrafficContext& context, const RouteQuery& query) {
  if (query.locations.empty()) return Invalid("name the locations of the route");
  if (!IsValidTime(query.depart)) return Invalid("give a time of departure in the years 1 to 9999");
  PAST_RETURN_IF_ERROR(context.query.Afford(query.locations.size() * 2 * sizeof(Arrival), "the route", "shorten it"));
  const LinkGraph& graph = context.series.graph();
  PageCursor pages(context);
  Journey journey;
  std::optional<uint32_t> last;
  for (const std::string& given : query.locations) {
    PAST_RETURN_IF_ERROR(context.query.stop().Check());
    Arrival here{.time = query.depart};
    PAST_ASSIGN_OR_RETURN(here.place.location, query::ValidKey(given, "location"));
    PAST_ASSIGN_OR_RETURN(const std::optional<uint32_t> place, context.Find(here.place));
    if (!journey.arrivals.empty()) {
      const Arrival& before = journey.arrivals.back();
      const std::optional<uint32_t> link = last && place ? graph.FindLink({.from = *last, .to = *place}) : std::nullopt;
      if (!link) {
        return Error(StatusCode::kNotFound, "no link leads from {} to {}; `past traffic links` shows those there are",
                     Quoted(before.place.location), Quoted(here.place.location));
      }
      PAST_ASSIGN_OR_RETURN(const Micros travel, pages.TravelAlong(graph.links()[*link], before.time));
      here.time = before.time + travel;
      PAST_RETURN_IF_ERROR(CheckArrival(here.time));
    }
    last = place;
    journey.arrivals.push_back(std::move(here));
  }
  journey.pages_read = pages.pages_read();
  return journey;
}

}  // namespace past::traffic
