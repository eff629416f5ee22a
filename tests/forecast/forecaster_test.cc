#include "forecast/forecaster.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "forecast/coding.h"
#include "forecast/partition_model.h"
#include "forecast/plan.h"
#include "forecast/train.h"
#include "learn/random.h"

namespace past::forecast {
namespace {

constexpr int64_t kPerDay = 96;
constexpr int64_t kBegin = 19'000 * kPerDay;
constexpr int64_t kSplit = kBegin + 12 * kPerDay;
constexpr int64_t kEnd = kBegin + 15 * kPerDay;
constexpr uint32_t kSegments = 12;

// A road with a rush hour, and with jams that move upstream by one segment in each interval. A tenth is gaps.
class ForecasterTest : public testing::Test {
 protected:
  ForecasterTest() {
    std::vector<float> jams(kEnd - kBegin + kSegments);
    for (size_t i = 1; i < jams.size(); ++i) jams[i] = 0.7F * jams[i - 1] + random.Within(10);
    for (uint32_t i = 0; i < kSegments; ++i) {
      const Position position{.lat = static_cast<int32_t>(i) * 100'000, .lon = 0};
      segments.push_back({.id = i, .from = i, .to = i, .from_position = position, .to_position = position});
      std::vector<float>& row = speeds.emplace_back(kEnd - kBegin);
      for (size_t t = 0; t < row.size(); ++t) {
        const float rush = std::sin(std::numbers::pi_v<float> * static_cast<float>(t % kPerDay) / kPerDay);
        row[t] = random.Below(10) == 0 ? NAN : 80 - 30 * std::pow(rush, 8.0F) + jams[t + i] + random.Within(1);
      }
    }
    series.read = std::bind_front(&ForecasterTest::Read, this);
  }

  // Also checks the promises that ReadSpeeds makes.
  Status Read(std::span<const SegmentId> ids, std::span<const int64_t> intervals, std::span<float> out) {
    EXPECT_EQ(std::set(ids.begin(), ids.end()).size(), ids.size());
    EXPECT_EQ(std::ranges::adjacent_find(intervals, std::greater_equal()), intervals.end());
    EXPECT_GE(intervals.front(), series.begin);
    EXPECT_LE(out.size_bytes(), series.memory_bytes);
    latest_read = std::max(latest_read, intervals.back());
    ++reads;
    for (size_t i = 0; i < out.size(); ++i) {
      const std::vector<float>& row = speeds.at(ids[i / intervals.size()]);
      out[i] = row[static_cast<size_t>(intervals[i % intervals.size()] - kBegin) % row.size()];
    }
    return OkStatus();
  }

  void MakeLinks() {
    for (Segment& segment : segments) {
      ++segment.to;
      segment.travel_s = 240;
    }
  }

  std::string Train(TrainOptions options = {.effort = 0.01}) const {
    Series past = series;
    past.end -= kEnd - kSplit;
    std::vector<std::string> results = PlanTraining(segments, past, options).value();
    for (std::string& job : results) job = TrainPartition(job, series, stop).value();
    return AssembleModel(results).value();
  }

  Forecaster Bind(const std::string& model) const { return Forecaster::Create(model, segments).value(); }

  std::vector<float> PredictAll(const Forecaster& forecaster, int64_t at = kSplit) const {
    std::vector<SegmentId> ids(segments.size());
    std::ranges::transform(segments, ids.begin(), &Segment::id);
    std::ranges::sort(ids);
    return forecaster.Predict(series, at, ids, stop).value().speeds_kmh;
  }

  static auto ArePlausible() { return testing::Each(testing::AllOf(testing::Gt(10), testing::Lt(130))); }

  learn::Random random{1};
  std::vector<Segment> segments;
  std::vector<std::vector<float>> speeds;
  Series series{.interval = 15 * kMinute, .begin = kBegin, .end = kEnd};
  StopSignal stop;
  int64_t latest_read = 0;
  size_t reads = 0;
};

TEST_F(ForecasterTest, BeatsBothBaselinesOnSensorsAndOnLinks) {
  for (int kind = 0; kind < 2; ++kind, MakeLinks()) {
    const Forecaster forecaster = Bind(Train({.effort = 0.04}));
    EXPECT_EQ(forecaster.Partitions().at(0).predictor, Predictor::kSharedNetwork);
    const std::vector<BacktestRow> rows = forecaster.Backtest(series, kSplit, stop).value();
    ASSERT_EQ(rows.size(), 4);
    EXPECT_EQ(rows.back().horizon, kHour);
    for (const BacktestRow& row : rows) EXPECT_LT(row.model.mae_kmh, 0.9 * row.last_value.mae_kmh);
    EXPECT_LT(rows[0].model.mae_kmh, 0.8 * rows[0].daily_profile.mae_kmh);
  }
}

TEST_F(ForecasterTest, FallsBackToTheLastValueOnARandomWalk) {
  for (std::vector<float>& row : speeds) {
    float speed = 80;
    for (float& value : row) value = speed += random.Within(1);
  }
  const Forecaster forecaster = Bind(Train());
  EXPECT_EQ(forecaster.Partitions().at(0).predictor, Predictor::kLastValue);
  EXPECT_EQ(PredictAll(forecaster)[3], speeds[0][kSplit - kBegin - 1]);
}

TEST_F(ForecasterTest, FallsBackToTheLastValueWithLittleOrNothingToLearnFrom) {
  series.begin = kSplit - 3;
  for (const Method method : {Method::kShared, Method::kWholeNetwork}) {
    EXPECT_EQ(Bind(Train({.method = method})).Partitions().at(0).predictor, Predictor::kLastValue);
  }
  for (std::vector<float>& row : speeds) std::ranges::fill(row, NAN);
  const Forecaster forecaster = Bind(Train());
  EXPECT_THAT(PredictAll(forecaster), testing::Each(testing::IsNan()));
  EXPECT_THAT(forecaster.Backtest(series, kSplit, stop).value(), testing::IsEmpty());
}

TEST_F(ForecasterTest, FindsAWeekendOnOtherDays) {
  const auto is_friday_or_saturday = [&](int64_t number) { return IsWeekend(number * series.interval + kDay); };
  for (std::vector<float>& row : speeds) {
    for (int64_t number = kBegin; number < kEnd; ++number) {
      if (is_friday_or_saturday(number)) row[static_cast<size_t>(number - kBegin)] = 80;
    }
  }
  const Calendar calendar = DecodeModel(Train({.effort = 0.001}))->at(0).calendar;
  for (int64_t noon = kBegin + kPerDay / 2; noon < kEnd; noon += kPerDay) {
    EXPECT_EQ(IsWeekend(calendar.LocalTime(noon * series.interval, 0)), is_friday_or_saturday(noon));
  }
}

TEST_F(ForecasterTest, TheThesisFormsLearnTheRushHour) {
  MakeLinks();
  for (const Method method : {Method::kPartitioned, Method::kWholeNetwork}) {
    const std::string model = Train({.method = method, .effort = 0.06});
    const Forecaster forecaster = Bind(model);
    EXPECT_EQ(forecaster.Partitions().size(), method == Method::kPartitioned ? 3 : 1);
    EXPECT_EQ(forecaster.Partitions().at(0).predictor, Predictor::kJointNetwork);
    const BacktestRow hour = forecaster.Backtest(series, kSplit, stop).value().back();
    EXPECT_LT(hour.model.mae_kmh, hour.last_value.mae_kmh);
  }
}

TEST_F(ForecasterTest, ReadsOnceAndNothingAtOrAfterTheStart) {
  for (const Micros horizon : {kHour, 3 * kDay}) {
    latest_read = 0;
    reads = 0;
    PredictAll(Bind(Train({.horizon = horizon, .effort = 0.002})));
    EXPECT_EQ(latest_read, kSplit - 1);
    EXPECT_EQ(reads, 2);  // One to train, and one to predict.
  }
}

TEST_F(ForecasterTest, ABacktestMeasuresWhatPredictWouldHaveSaid) {
  const Forecaster forecaster = Bind(Train());
  const std::vector<float> forecast = PredictAll(forecaster);
  series.end = kSplit + 4;  // Only the first origin has a fourth lead.
  double sum = 0;
  uint64_t count = 0;
  for (size_t i = 0; i < kSegments; ++i) {
    const float truth = speeds[i][kSplit - kBegin + 3];
    if (std::isnan(truth)) continue;
    sum += std::abs(forecast[4 * i + 3] - truth);
    ++count;
  }
  const BacktestRow hour = forecaster.Backtest(series, kSplit, stop).value().back();
  EXPECT_EQ(hour.count, count);
  EXPECT_NEAR(hour.model.mae_kmh, sum / static_cast<double>(count), 1e-4);
}

TEST_F(ForecasterTest, OrderAndNumberingOfSegmentsChangeNothing) {
  MakeLinks();
  const std::string model = Train();
  const std::vector<float> forecast = PredictAll(Bind(model));
  std::ranges::reverse(segments);
  for (Segment& segment : segments) {
    segment.from = 1000 - segment.from;
    segment.to = 1000 - segment.to;
  }
  EXPECT_EQ(Train(), model);
  EXPECT_EQ(PredictAll(Bind(model)), forecast);
  EXPECT_EQ(Bind(model).Predict(series, kSplit, std::vector<SegmentId>{5}, stop)->SpeedKmh(0, 2), forecast[5 * 4 + 2]);
}

TEST_F(ForecasterTest, ForecastsSegmentsThatAreNewOrHaveGoneQuiet) {
  const std::vector<Segment> all = segments;
  for (const Method method : {Method::kShared, Method::kWholeNetwork}) {
    segments.assign(all.begin(), all.end() - 2);
    const std::string model = Train({.method = method, .effort = 0.01});
    segments.assign(all.begin() + 1, all.end());
    std::fill_n(speeds[3].begin() + (kSplit - kBegin - 5), 5, NAN);
    std::fill_n(speeds[4].begin() + (kSplit - kBegin - 200), 200, NAN);
    std::fill_n(speeds[11].begin(), kSplit - kBegin - 2, NAN);
    EXPECT_THAT(PredictAll(Bind(model)), ArePlausible());
    EXPECT_THAT(PredictAll(Bind(model), kEnd + 100 * kPerDay), ArePlausible());
  }
}

TEST_F(ForecasterTest, WithoutReadingsGivesTheFreeFlowOrNan) {
  const std::string model = Train();
  segments[0].free_flow_kmh = 50;
  const std::vector<float> forecast = PredictAll(Bind(model), kBegin);
  EXPECT_EQ(forecast[0], 50);
  EXPECT_THAT(forecast[4], testing::IsNan());
}

TEST_F(ForecasterTest, ReadsInPiecesWhenMemoryIsShort) {
  MakeLinks();
  for (uint32_t i = kSegments; i < 2100; ++i) {
    segments.push_back({.id = i, .from = i, .to = i + 1, .travel_s = 240});
    speeds.push_back(speeds[i % kSegments]);
  }
  series.memory_bytes = 2 << 20;
  const Forecaster forecaster = Bind(Train());
  EXPECT_EQ(forecaster.Partitions().size(), 2);
  const std::vector<float> in_pieces = PredictAll(forecaster);
  EXPECT_FALSE(forecaster.Backtest(series, kSplit, stop, 1000).value().empty());
  series.memory_bytes = 256 << 20;
  EXPECT_EQ(PredictAll(forecaster), in_pieces);
  series.memory_bytes = 100;
  EXPECT_EQ(PlanTraining(segments, series, {}).status().code(), StatusCode::kResourceExhausted);
  EXPECT_EQ(forecaster.Backtest(series, kSplit, stop).status().code(), StatusCode::kResourceExhausted);
}

TEST_F(ForecasterTest, TakesIntervalsOfASecondAndOfDays) {
  segments.resize(3);
  for (const Micros interval : {kSecond, 2 * kDay}) {
    series.interval = interval;
    series.begin = -30'000;
    series.end = 0;
    const Forecaster forecaster = Bind(Train({.effort = 0.002}));
    const Forecast forecast = forecaster.Predict(series, -7, std::vector<SegmentId>{1}, stop).value();
    EXPECT_EQ(forecast.intervals, interval == kSecond ? 3600 : 1);
    EXPECT_NEAR(forecast.SpeedKmh(0, forecast.intervals - 1), 70, 50);
    EXPECT_EQ(forecaster.Backtest(series, -5000, stop).value().back().horizon, forecaster.horizon());
  }
}

TEST_F(ForecasterTest, RefusesBadRequestsAndPassesOnFailures) {
  for (const TrainOptions& options : {TrainOptions{.horizon = 0}, {.partition_time = 0}, {.effort = NAN}}) {
    EXPECT_EQ(PlanTraining(segments, series, options).status().code(), StatusCode::kInvalidArgument);
  }
  EXPECT_EQ(PlanTraining({}, series, {}).status().code(), StatusCode::kFailedPrecondition);
  const std::string job = PlanTraining(segments, series, {})->at(0);
  const Forecaster forecaster = Bind(Train());
  EXPECT_EQ(forecaster.Predict(series, kSplit, std::vector<SegmentId>{99}, stop).status().code(),
            StatusCode::kNotFound);
  EXPECT_EQ(forecaster.Predict(series, INT64_MAX, {}, stop).status().code(), StatusCode::kInvalidArgument);
  series.read = [](auto...) { return absl::UnavailableError("no worker"); };
  EXPECT_EQ(TrainPartition(job, series, stop).status().code(), StatusCode::kUnavailable);
  stop.Raise();
  EXPECT_EQ(forecaster.Backtest(series, kSplit, stop).status().code(), StatusCode::kCancelled);
  series.interval = kMinute;
  EXPECT_EQ(forecaster.Backtest(series, kSplit, stop).status().code(), StatusCode::kInvalidArgument);
}

TEST_F(ForecasterTest, DamagedBytesAreDataLoss) {
  const std::string job = PlanTraining(segments, series, {.effort = 0.01})->at(0);
  const std::string result = TrainPartition(job, series, stop).value();
  const std::string model = AssembleModel({&result, 1}).value();
  for (size_t size = 0; size < model.size(); size += 1 + size / 4) {
    EXPECT_EQ(Forecaster::Create(model.substr(0, size), segments).status().code(), StatusCode::kDataLoss);
    std::string damaged = model;
    damaged[size] ^= 4;
    EXPECT_EQ(Forecaster::Create(damaged, segments).status().code(), StatusCode::kDataLoss);
  }
  EXPECT_EQ(Forecaster::Create(job, segments).status().code(), StatusCode::kDataLoss);
  EXPECT_EQ(TrainPartition(job.substr(1), series, stop).status().code(), StatusCode::kDataLoss);

  // Damage under a good checksum is either refused or harmless.
  std::string scratch;
  const std::string body(OpenContent(Content::kPartition, result, scratch).value());
  for (size_t at = 0; at < 250; ++at) {
    std::string damaged = body;
    damaged[at] = static_cast<char>(random.Below(256));
    damaged = SealContent(Content::kPartition, damaged);
    const StatusOr<std::string> assembled = AssembleModel({&damaged, 1});
    if (assembled.ok()) {
      Bind(*assembled).Predict(series, kSplit, std::vector<SegmentId>{0, 5}, stop).IgnoreError();
    } else {
      EXPECT_EQ(assembled.status().code(), StatusCode::kDataLoss);
    }
  }
}

}  // namespace
}  // namespace past::forecast
