#include "traffic/spread.h"

#include "query/edges/page_builder.h"
#include "query/external_sorter.h"
#include "query/similar/contact_tally.h"
#include "query/validation.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

constexpr size_t kObjectsAtOnce = 4096;

// Its later edges have been followed already, with fewer hops.
struct Carrier {
  std::string object;
  TimeRange unfollowed;
};

// The first contact of everybody whom the carriers reach, who come by key.
StatusOr<query::ContactPage> Follow(query::Shard& shard, std::span<const Carrier> carriers,
                                    query::ContactRequest request, query::QueryContext& context) {
  const size_t probes_at_once = std::clamp<size_t>(context.page_rows(), 32'768, 131'072);
  query::ContactTally tally(context);
  const auto ask = [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(query::ContactPage page, shard.Run(request, context));
    request.probes.clear();
    return tally.Add(std::move(page));
  };
  // The probes of one request should be close in time. Their windows then join, and few edges are read by two requests.
  query::ExternalSorter<query::Probe, Micros query::Probe::*> by_time(shard.scratch, context, &query::Probe::time);
  const auto ask_in_order = [&] {
    return by_time.Drain([&](const std::vector<query::Probe>& probes) {
      request.probes.insert(request.probes.end(), probes.begin(), probes.end());
      return request.probes.size() >= probes_at_once ? ask() : OkStatus();
    });
  };
  const auto probe = [&](const EdgeBatch& edges) -> Status {
    auto carrier = carriers.end();
    for (size_t row = 0; row < edges.size(); ++row) {
      if (row == 0 || edges.objects[row] != edges.objects[row - 1]) {
        const KeyText key(edges.objects[row], edges.strings());
        carrier = std::ranges::lower_bound(carriers, key.view(), {}, &Carrier::object);
        if (carrier != carriers.end() && carrier->object != key.view()) carrier = carriers.end();
      }
      if (carrier == carriers.end() || !carrier->unfollowed.Contains(edges.times[row])) continue;
      const query::Probe next{.time = edges.times[row],
                              .position = edges.positions[row],
                              .source = static_cast<uint32_t>(carrier - carriers.begin())};
      if (!by_time.Add(next, sizeof next).ok()) PAST_RETURN_IF_ERROR(ask_in_order());
    }
    return OkStatus();
  };
  for (size_t begin = 0; begin < carriers.size(); begin += kObjectsAtOnce) {
    query::EdgeRequest traces{.range = carriers[begin].unfollowed, .order = query::Order::kByObject};
    for (const auto& [object, times] : carriers.subspan(begin, std::min(kObjectsAtOnce, carriers.size() - begin))) {
      traces.objects.push_back(object);
      traces.range = {.begin = std::min(traces.range.begin, times.begin), .end = std::max(traces.range.end, times.end)};
    }
    PAST_RETURN_IF_ERROR(query::ForEachPage(shard, std::move(traces), 0, context, probe));
  }
  PAST_RETURN_IF_ERROR(ask_in_order());
  if (!request.probes.empty()) PAST_RETURN_IF_ERROR(ask());
  return std::move(tally).Finish();
}

}  // namespace

Status Spread(query::Shard& shard, const SpreadQuery& query, query::QueryContext& context,
              const Sink<std::vector<Exposure>>& sink) {
  PAST_ASSIGN_OR_RETURN(const query::KeySet given, query::ValidKeys(query.objects, "object"));
  if (given.empty()) return Invalid("name the objects that it spreads from");
  query::ContactRequest request;
  PAST_ASSIGN_OR_RETURN(request.range, query::ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(request.within, query::ValidNearness(query.within));

  std::vector<Carrier> carriers;
  for (const std::string& object : given) carriers.push_back({object, request.range});
  absl::flat_hash_map<std::string, Exposure> reached;
  size_t bytes = 0;
  for (uint32_t hops = 1; !carriers.empty() && (query.hops == 0 || hops <= query.hops); ++hops) {
    PAST_ASSIGN_OR_RETURN(query::ContactPage page, Follow(shard, carriers, request, context));
    std::vector<Carrier> next;
    for (query::Contact& contact : page.contacts) {
      if (given.contains(contact.object)) continue;
      if (contact.source >= carriers.size()) return Error(StatusCode::kInternal, "a worker named an unknown contact");
      const auto [known, is_new] = reached.try_emplace(contact.object);
      const Micros before = is_new ? request.range.end : known->second.sighting.time;
      if (contact.sighting.time >= before) continue;
      const std::string& via = carriers[contact.source].object;
      if (is_new)
        bytes += (2 * (sizeof(Exposure) + contact.object.size())) + contact.sighting.location.size() + via.size();
      next.push_back({contact.object, {.begin = contact.sighting.time, .end = before}});
      known->second = {std::move(contact.object), std::move(contact.sighting), via, hops};
    }
    PAST_RETURN_IF_ERROR(context.Afford(bytes, "all who are reached", "give fewer {hops} or a shorter time"));
    std::ranges::sort(next, {}, &Carrier::object);
    carriers = std::move(next);
  }

  std::vector<Exposure> rows;
  rows.reserve(reached.size());
  for (auto& [object, exposure] : reached) rows.push_back(std::move(exposure));
  std::ranges::sort(rows, {}, [](const Exposure& row) { return std::tie(row.sighting.time, row.object); });
  return UpTo<Exposure>(query.limit, sink).Send(rows.size(), [&](size_t i) { return std::move(rows[i]); }).status();
}

}  // namespace past::traffic
