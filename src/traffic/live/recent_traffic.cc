#include "traffic/live/recent_traffic.h"

#include <absl/container/flat_hash_map.h>

#include "query/cost_model.h"
#include "traffic/derive.h"

namespace past::traffic {
namespace {

class RecentTrafficReader {
 public:
  RecentTrafficReader(TimeRange range, query::QueryContext& context) : range_(range), context_(context) {
    recent_.begin = range.begin;
    recent_.slots = SlotOf(range.end);
  }

  // The sightings are read first, so that edges which come in between never look like missing vehicles.
  StatusOr<RecentTraffic> Read(query::Shard& shard, const HopRule& rule) && {
    if (range_.empty()) return RecentTraffic();
    const query::CountRequest request{.layout = query::LayoutForTraces(shard.Summary(), range_),
                                      .range = range_,
                                      .interval = kSlot,
                                      .owner = query::Owner::kLocation};
    PAST_RETURN_IF_ERROR(AddSightings(shard.Run(request, context_)));
    if (recent_.cameras.size() < 2) return std::move(recent_);
    PAST_RETURN_IF_ERROR(ForEachHopPage(
        shard, {&range_, 1}, rule, context_,
        [&](std::span<const TimeRange> /*spans*/, const query::HopPage& page) { return AddHops(page); }));
    Connect();
    return std::move(recent_);
  }

 private:
  int SlotOf(Micros time) const { return static_cast<int>((time - range_.begin) / kSlot); }

  Status Afford(size_t more_bytes) {
    return context_.Afford(bytes_ += more_bytes, "the recent traffic", "narrow it with {where}");
  }

  Status AddSightings(const StatusOr<query::CountPage>& page) {
    PAST_RETURN_IF_ERROR(page.status());
    for (const CountRow& row : page->rows) numbers_.try_emplace(row.key);
    const auto slots = static_cast<size_t>(recent_.slots);
    PAST_RETURN_IF_ERROR(Afford(numbers_.size() * ((2 * sizeof(RecentTraffic::Camera)) + (2 * slots * sizeof(float)))));
    for (const auto& [key, number] : numbers_)
      recent_.cameras.push_back({.place = {key}, .seen = std::vector<float>(slots), .first_slot = recent_.slots});
    std::ranges::sort(recent_.cameras, {}, [](const auto& camera) { return std::string_view(camera.place.location); });
    for (uint32_t i = 0; i < recent_.cameras.size(); ++i) numbers_[recent_.cameras[i].place.location] = i;
    for (const CountRow& row : page->rows) {
      RecentTraffic::Camera& camera = recent_.cameras[numbers_[row.key]];
      const int slot = SlotOf(row.time);
      camera.seen.at(static_cast<size_t>(slot)) = static_cast<float>(row.edges);
      camera.total += static_cast<double>(row.edges);
      camera.first_slot = std::min(camera.first_slot, slot);
      camera.last_slot = std::max(camera.last_slot, slot);
    }
    for (RecentTraffic::Camera& camera : recent_.cameras) camera.missing = camera.seen;
    return OkStatus();
  }

  std::optional<uint32_t> CameraAt(const Place& place) {
    const auto known = numbers_.find(place.location);
    if (known == numbers_.end()) return std::nullopt;
    recent_.cameras[known->second].place.position = place.position;
    return known->second;
  }

  Status AddHops(const query::HopPage& page) {
    size_t sums = 0;
    for (const auto& [interval, some] : page.intervals) sums += some.size();
    PAST_RETURN_IF_ERROR(
        Afford(2 * ((sums * sizeof(RecentTraffic::Hops)) + (page.links.size() * sizeof(RecentTraffic::Road)))));
    std::vector<std::optional<uint32_t>> cameras;
    cameras.reserve(page.places.size());
    for (const Place& place : page.places) cameras.push_back(CameraAt(place));
    for (const auto& [interval, some] : page.intervals) {
      const int slot = SlotOf(interval * kSlot);
      for (const query::HopSum& sum : some) {
        const std::optional<uint32_t> from = cameras[page.links[sum.link].from];
        const std::optional<uint32_t> to = cameras[page.links[sum.link].to];
        if (!from || sum.hops == 0) continue;
        float& missing = recent_.cameras[*from].missing.at(static_cast<size_t>(slot));
        missing = std::max(0.0F, missing - static_cast<float>(sum.hops));
        if (!to) continue;
        const double count = sum.hops;
        RecentTraffic::Road& link = links_[{*from, *to}];
        link.total += count;
        link.length_m += static_cast<double>(sum.length_mm) / 1000;
        link.hops.push_back({slot, count, static_cast<double>(sum.travel_us) / kSecond / count});
      }
    }
    return OkStatus();
  }

  bool SkipsACamera(const RecentTraffic::Road& link) const {
    const auto is_part = [&](const RecentTraffic::Road& part) {
      return part.total >= 2 * link.total && part.length_m < link.length_m;
    };
    return std::ranges::any_of(recent_.cameras[link.from].out, [&](uint32_t number) {
      const RecentTraffic::Road& first = recent_.links[number];
      const RecentTraffic::Road* rest = is_part(first) ? recent_.Find(first.to, link.to) : nullptr;
      return rest && is_part(*rest);
    });
  }

  void Connect() {
    for (auto& [ends, link] : links_) {
      std::tie(link.from, link.to) = ends;
      link.length_m /= link.total;
      std::ranges::sort(link.hops, {}, &RecentTraffic::Hops::slot);
      recent_.links.push_back(std::move(link));
    }
    std::ranges::sort(recent_.links, {}, [](const auto& link) { return std::pair(link.from, link.to); });
    for (uint32_t i = 0; i < recent_.links.size(); ++i) {
      recent_.cameras[recent_.links[i].from].out.push_back(i);
      recent_.cameras[recent_.links[i].to].in.push_back(i);
    }
    for (RecentTraffic::Road& link : recent_.links) link.skips_a_camera = SkipsACamera(link);
  }

  const TimeRange range_;
  query::QueryContext& context_;
  RecentTraffic recent_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, RecentTraffic::Road> links_;
  size_t bytes_ = 0;
};

}  // namespace

const RecentTraffic::Road* RecentTraffic::Find(uint32_t from, uint32_t to) const {
  const auto found = std::ranges::lower_bound(links, std::pair(from, to), {},
                                              [](const Road& link) { return std::pair(link.from, link.to); });
  return found != links.end() && found->from == from && found->to == to ? &*found : nullptr;
}

StatusOr<RecentTraffic> ReadRecentTraffic(query::Shard& shard, Micros end, HopRule rule, query::QueryContext& context) {
  rule.interval = kSlot;
  end = (FloorDiv(end - 1, kSlot) + 1) * kSlot;
  for (Micros length = kHour;; length /= 2) {
    StatusOr<RecentTraffic> recent =
        RecentTrafficReader(TimeRange().Intersect({.begin = end - length, .end = end}), context).Read(shard, rule);
    if (!absl::IsResourceExhausted(recent.status()) || length <= kHour / 4) return recent;
  }
}

}  // namespace past::traffic
