// A model is trained across the workers, kept with its series, and used by journeys.
#include <numbers>

#include "system/traffic.h"

namespace past {
namespace {

constexpr Micros kQuarter = 15 * kMinute;
constexpr Micros kSplit = kNewYear + (8 * kDay);
constexpr Micros kLast = kNewYear + (10 * kDay);

// Speeds that swing between 20 and 80 km/h twice a day, on a chain of links and at a sensor.
double SwingKmh(Micros time) { return 50 + (30 * std::sin(static_cast<double>(time) / kDay * 4 * std::numbers::pi)); }

std::vector<Measured> Swings(Micros begin, Micros end) {
  Dice dice(1);
  std::vector<Measured> rows;
  for (Micros time = begin; time < end; time += kQuarter) {
    for (int link = 0; link < 5; ++link) {
      if (time + kQuarter < end && dice.OneIn(20)) continue;
      const double speed_kmh = SwingKmh(time) + static_cast<double>(dice.Between(-1, 1));
      rows.push_back(
          {std::to_string(link), std::to_string(link + (link < 4 ? 1 : 0)), time, kNoAmount, 500, 1000, speed_kmh});
    }
  }
  return rows;
}

template <typename Query, typename Row>
StatusOr<std::vector<Row>> RowsOf(Client& client,
                                  Status (Client::*method)(const Call&, const Query&, const Sink<std::vector<Row>>&),
                                  const std::type_identity_t<Query>& query) {
  std::vector<Row> all;
  PAST_RETURN_IF_ERROR((client.*method)({}, query, [&](const std::vector<Row>& rows) {
    all.insert(all.end(), rows.begin(), rows.end());
    return OkStatus();
  }));
  return all;
}

std::vector<double> SpeedsFrom(Client& client, Micros at) {
  std::vector<double> speeds;
  for (const ForecastRow& row : Must(RowsOf(client, &Client::TrafficForecast, {.at = at})))
    speeds.push_back(row.speed_kmh);
  return speeds;
}

class TrafficForecasts : public testing::TestWithParam<size_t> {};

TEST_P(TrafficForecasts, BeatTheLastValueAndGuideJourneysAndSurviveABackup) {
  const TempDir dir;
  const worker::NodeOptions options{.backups = {.directory = dir / "root"}, .partition_links = 1};
  Deployment past(options, GetParam());
  Client& client = past.client();
  LoadSeries(past, Swings(kNewYear, kSplit), kQuarter);
  EXPECT_THAT(RowsOf(client, &Client::TrafficForecast, {}),
              Fails(StatusCode::kFailedPrecondition, "`past traffic train`"));
  EXPECT_THAT(RowsOf(client, &Client::TrainTraffic, {.model = "best"}), Fails(StatusCode::kInvalidArgument, "auto"));
  EXPECT_THAT(RowsOf(client, &Client::TrainTraffic, {.to = kNewYear}),
              Fails(StatusCode::kFailedPrecondition, "no interval"));
  ASSERT_OK(RowsOf(client, &Client::TrainTraffic, {}));

  // What comes from `at` on changes no forecast.
  const std::vector<double> speeds = SpeedsFrom(client, kSplit);
  EXPECT_TRUE(LoadSeries(past, Swings(kSplit, kLast), kQuarter).summary.trained);
  EXPECT_THAT(SpeedsFrom(client, kSplit), testing::Pointwise(testing::DoubleNear(1e-3), speeds));

  const std::vector<BacktestRow> errors = Must(RowsOf(client, &Client::TrafficBacktest, {kSplit}));
  ASSERT_THAT(errors, testing::SizeIs(4 * 3));
  EXPECT_THAT(errors[9], testing::FieldsAre(3600, "trained", testing::Lt(errors[10].mae_kmh / 3), testing::Gt(0),
                                            testing::Gt(500)));

  const std::vector<ForecastRow> rows = Must(RowsOf(client, &Client::TrafficForecast, {}));
  ASSERT_THAT(rows, testing::SizeIs(4 * 5));
  for (const ForecastRow& row : rows) {
    EXPECT_NEAR(row.speed_kmh, SwingKmh(row.time), 5);
    EXPECT_NEAR(row.density_per_km, 500 / row.speed_kmh, 1e-3);
    EXPECT_EQ(std::isnan(row.travel_s), row.from == row.to);
  }
  const Journey soon = Must(client.TrafficRoute({}, {{"0", "1"}, kLast + kQuarter}));
  EXPECT_EQ(soon.arrivals[1].basis, "forecast");
  EXPECT_NEAR(static_cast<double>(soon.arrivals[1].time - soon.arrivals[0].time) / kSecond, rows[5].travel_s, 1e-3);
  EXPECT_THAT(Must(Ask(client, &Client::TrafficArrive, {"0", kLast - kSecond})).back(),
              testing::EndsWith("4 via 3 by forecast"));
  EXPECT_THAT(RouteOf(client, {{"0", "1"}, kLast + kHour}).back(), testing::ContainsRegex("by (weekly|daily)"));

  ASSERT_OK(client.Backup("set"));
  Deployment other(options, 2);
  ASSERT_OK(other.client().Restore("set"));
  other.Restart(/*cleanly=*/false);
  EXPECT_EQ(SpeedsFrom(other.client(), kLast), SpeedsFrom(client, kLast));
}

INSTANTIATE_TEST_SUITE_P(Workers, TrafficForecasts, testing::Values(0, 3), testing::PrintToStringParamName());

}  // namespace
}  // namespace past
