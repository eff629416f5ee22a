#include "traffic/queries/travel_times.h"

#include "traffic/storage/link_values.h"

namespace past::traffic {
namespace {

// The same time in each of the series' last few weeks, or days.
struct Profile {
  Basis basis;
  Micros period;
  int64_t count;

  // How many periods lie between an interval after the series and the latest such time within it.
  int64_t FirstLag(const Series& series, int64_t interval) const {
    return ((interval - series.extent().end) * series.index().rule.interval / period) + 1;
  }

  int64_t Before(const Series& series, int64_t interval, int64_t lag) const {
    return series.IntervalOf((interval * series.index().rule.interval) - (lag * period));
  }
};

constexpr size_t kMostPeriods = 8;
constexpr std::array kProfiles = {Profile{Basis::kWeekly, 7 * kDay, kMostPeriods}, Profile{Basis::kDaily, kDay, 7}};

// Longer intervals do not tell one time of the period from another.
bool Applies(const Profile& profile, const Series& series) { return series.index().rule.interval < profile.period; }

}  // namespace

std::optional<int64_t> NextVaried(const Series& series, Intervals forecast, int64_t interval) {
  if (interval < series.extent().end || series.extent().first == series.extent().end)
    return series.NextFilled(interval);
  if (forecast.Contains(interval)) return interval;
  std::optional<int64_t> next;
  for (const Profile& profile : kProfiles) {
    const int64_t first = profile.FirstLag(series, interval);
    for (int64_t lag = first; lag <= first + profile.count && Applies(profile, series); ++lag) {
      const std::optional<int64_t> filled = series.NextFilled(profile.Before(series, interval, lag));
      if (!filled) continue;
      const int64_t again = std::max(interval, profile.Before(series, *filled, -lag));
      next = std::min(again, next.value_or(again));
    }
  }
  return next;
}

TravelTimes::TravelTimes(const PartitionContext& context, const query::QueryContext& query)
    : context_(context), units_(context.series.index().units()), readings_(context, query.share_bytes() / 2) {}

Status TravelTimes::Expect(std::span<const SpeedForecast> speeds, const query::QueryContext& query) {
  if (speeds.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const std::span lengths_mm, context_.partition.Norms(Norm::kLength, context_.files, query));
  for (const auto [link, interval, speed_kmh] : speeds) {
    if (link >= lengths_mm.size() || !(speed_kmh > 0)) return bsp::MalformedMessage();
    const double travel_us = static_cast<double>(lengths_mm[link]) / speed_kmh * 3600;
    forecast_[{link, interval}] = std::llround(std::min<double>(travel_us, kLongestTravel));
  }
  return OkStatus();
}

StatusOr<std::optional<TravelTimes::Estimate>> TravelTimes::FromProfiles(uint32_t link, int64_t interval) {
  const Series& series = context_.series;
  for (const Profile& profile : kProfiles) {
    std::array<uint64_t, kMostPeriods> travels{};
    size_t count = 0;
    const int64_t first = profile.FirstLag(series, interval);
    for (int64_t lag = first; lag < first + profile.count && Applies(profile, series); ++lag) {
      const int64_t before = profile.Before(series, interval, lag);
      if (before < series.extent().first) break;
      PAST_ASSIGN_OR_RETURN(const Reading* reading, readings_.Find(link, before));
      if (reading) travels[count++] = static_cast<uint64_t>(units_.TravelOf(*reading));
    }
    if (count > 0) return Estimate{static_cast<Micros>(Quantile(std::span(travels).first(count), 0.5)), profile.basis};
  }
  return std::nullopt;
}

StatusOr<TravelTimes::Estimate> TravelTimes::Along(uint32_t link, int64_t interval, const query::QueryContext& query) {
  if (interval < context_.series.extent().end) {
    PAST_ASSIGN_OR_RETURN(const Reading* reading, readings_.Find(link, interval));
    if (reading) return Estimate{units_.TravelOf(*reading), Basis::kObserved};
  } else {
    if (const auto found = forecast_.find({link, interval}); found != forecast_.end())
      return Estimate{found->second, Basis::kForecast};
    PAST_ASSIGN_OR_RETURN(const std::optional<Estimate> usual, FromProfiles(link, interval));
    if (usual) return *usual;
  }
  if (medians_.empty()) {
    PAST_ASSIGN_OR_RETURN(medians_, context_.partition.Norms(Norm::kTravel, context_.files, query));
  }
  return Estimate{static_cast<Micros>(medians_[link]), Basis::kMedian};
}

}  // namespace past::traffic
