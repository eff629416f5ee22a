#include "api/density.h"

#include <gmock/gmock.h>

#include "query/split_graph.h"

namespace past::query {
namespace {

using DensityRow = api::Density::Row;
using CellCounts = std::map<std::pair<int64_t, int64_t>, uint64_t>;

std::pair<int64_t, int64_t> CellAround(Position position, int64_t side) {
  return {(int64_t{position.lat} + kMaxLat) / side, (int64_t{position.lon} + kMaxLon) / side};
}

// The definition: each side in turn, until the cells are few enough.
std::pair<int64_t, CellCounts> PlainDensity(const BruteForce& truth, const api::Density::Request& query, double share) {
  std::vector<Position> positions;
  for (const ObjectSummary& summary : truth.FindObjects({})) {
    if (static_cast<double>(KeyHash(summary.object)) >= share * (kLastKeyAddress + 1)) continue;
    for (const Edge& edge : truth.Trace({.object = summary.object, .range = query.range}))
      positions.push_back(edge.position.value_or(kNoPosition));
  }
  for (int64_t side = 1;; side *= 2) {
    CellCounts counts;
    for (const Position position : positions) ++counts[CellAround(position, side)];
    if (counts.size() <= query.cells) return {side, counts};
  }
}

// Gives the share that was read.
double ExpectPlainDensity(const SplitGraph& stored, size_t workers, Layout layout, const api::Density::Request& query) {
  SplitQuery split(stored, workers, layout);
  QueryContext roomy(split.stop, size_t{64} << 20);
  Planner planner(split.shard, split.snapshot->settings, *split.snapshot->catalogue, roomy);
  std::vector<DensityRow> rows;
  Must(FindDensity(planner, query, [&](std::vector<DensityRow> page) {
    rows = std::move(page);
    return OkStatus();
  }));
  const auto [side, expected] = PlainDensity(stored.truth, query, rows.at(0).share);
  CellCounts found;
  for (const DensityRow& row : rows) {
    EXPECT_TRUE(IsValid(row.centre));
    EXPECT_EQ(std::llround(row.cell_degrees * kUnitsPerDegree), side);
    found[CellAround(row.centre, side)] = row.edges;
  }
  EXPECT_EQ(found, expected);
  EXPECT_TRUE(std::ranges::is_sorted(rows, {}, &DensityRow::centre));
  return rows[0].share;
}

class DensityOnWorkers : public testing::TestWithParam<size_t> {};

TEST_P(DensityOnWorkers, AgreesWithItsDefinitionInEitherLayout) {
  const SplitGraph stored(GetParam());
  const TimeRange late{.begin = stored.world.edges[700].time};
  for (const api::Density::Request& query : {api::Density::Request{}, {.cells = 4}, {.range = late, .cells = 30}}) {
    for (const Layout layout : kLayouts) EXPECT_EQ(ExpectPlainDensity(stored, GetParam(), layout, query), 1);
  }
}

TEST_P(DensityOnWorkers, ASampleHasWholeObjectsAndSaysItsShare) {
  const std::vector<Position> corners = {{kMaxLat, kMaxLon}, {-kMaxLat, -kMaxLon}, {5, 5}, {7, -kMaxLon}, {9, 9}};
  std::vector<Edge> edges;
  edges.reserve(4000);
  for (size_t i = 0; i < 4000; ++i) {
    edges.push_back({.object = std::to_string(i % 1000),
                     .time = static_cast<Micros>(i) * kSecond,
                     .position = corners[i % corners.size()]});
  }
  const SplitGraph stored({}, edges);
  EXPECT_EQ(ExpectPlainDensity(stored, GetParam(), Layout::kKey, {.cells = 4, .sample = 4000}), 1);
  EXPECT_EQ(ExpectPlainDensity(stored, GetParam(), Layout::kKey, {.sample = 1000}), 0.25);
  // It keeps at least 64 objects.
  EXPECT_EQ(ExpectPlainDensity(stored, GetParam(), Layout::kKey, {.sample = 1}), 0.125);
}

TEST_P(DensityOnWorkers, RefusesTooFewCellsAndMoreThanItsMemoryHolds) {
  const SplitGraph stored(1);
  const auto with = [&](uint64_t cells) {
    return SplitQuery(stored, GetParam()).Rows<DensityRow>(FindDensity, api::Density::Request{.cells = cells});
  };
  EXPECT_THAT(with(0), Fails(kInvalid, "must be from 4"));
  EXPECT_THAT(with(1'000'000), Fails(StatusCode::kResourceExhausted, "fewer --cells"));
}

INSTANTIATE_TEST_SUITE_P(Workers, DensityOnWorkers, testing::Values(1, 3));

}  // namespace
}  // namespace past::query
