#include "workload/generator.h"

#include <algorithm>
#include <map>
#include <set>

#include "formats/tables/catalogue_reader.h"
#include "formats/tables/edge_reader.h"
#include "model/queries.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::workload {
namespace {

struct Stop {
  Micros time;
  Position position;
};

using Traces = std::map<std::string, std::vector<Stop>>;

EdgeBatch AllEdges(const Workload& workload) {
  EdgeBatch edges;
  for (uint64_t part = 0; part < workload.part_count(); ++part) edges.Append(workload.Part(part));
  return edges;
}

Traces TracesOf(const WorkloadOptions& options) {
  const Workload workload = Must(Workload::Create(options));
  std::map<std::string, Position> catalogue;
  for (uint32_t row = 0; row < options.locations; ++row) {
    catalogue[workload.Location(row).key] = workload.Location(row).position;
  }
  const EdgeBatch edges = AllEdges(workload);
  Traces traces;
  for (size_t row = 0; row < edges.size(); ++row) {
    const Edge edge = edges.EdgeAt(row);
    traces[edge.object].push_back({edge.time, edge.position ? *edge.position : catalogue.at(edge.location)});
  }
  return traces;
}

template <typename Predicate>
int CountPairs(const std::vector<Stop>& these, const std::vector<Stop>& those, Predicate holds) {
  int count = 0;
  for (const Stop& a : these) {
    for (const Stop& b : those) count += holds(std::abs(a.time - b.time), DistanceM(a.position, b.position)) ? 1 : 0;
  }
  return count;
}

class PlantTest : public testing::TestWithParam<WorkloadOptions> {};

TEST_P(PlantTest, TheClonesAreExactlyThosePlanted) {
  std::set<std::string> planted;
  for (const Plant& plant : Must(Workload::Create(GetParam())).Plants()) {
    if (plant.kind == Plant::Kind::kClone) planted.insert(plant.object);
  }
  const auto too_fast = [](Micros gap, double metres) {
    return metres > CloneRule().speed_mps * static_cast<double>(gap) / kSecond;
  };
  std::set<std::string> found;
  for (const auto& [object, trace] : TracesOf(GetParam())) {
    if (CountPairs(trace, trace, too_fast) > 0) found.insert(object);
  }
  EXPECT_EQ(planted.size(), GetParam().clones);
  EXPECT_EQ(found, planted);
}

TEST_P(PlantTest, ACompanionIsFarMoreSimilarThanAnyStranger) {
  const Traces traces = TracesOf(GetParam());
  const auto similar = [](Micros gap, double metres) {
    return gap <= Nearness().time && metres <= Nearness().distance_m;
  };
  uint32_t pairs = 0;
  for (const Plant& plant : Must(Workload::Create(GetParam())).Plants()) {
    if (plant.kind != Plant::Kind::kCompanion) continue;
    ++pairs;
    int best_stranger = 0;
    for (const auto& [object, trace] : traces) {
      if (object == plant.object || object == plant.other) continue;
      best_stranger = std::max(best_stranger, CountPairs(traces.at(plant.object), trace, similar));
    }
    EXPECT_GT(CountPairs(traces.at(plant.object), traces.at(plant.other), similar), best_stranger * 3 / 2);
  }
  EXPECT_EQ(pairs, GetParam().companions);
}

INSTANTIATE_TEST_SUITE_P(
    Cities, PlantTest,
    testing::Values(
        WorkloadOptions{.objects = 2000, .days = 1, .locations = 100, .clones = 200},
        WorkloadOptions{.objects = 15, .days = 9, .locations = 119, .seed = 2},
        WorkloadOptions{.objects = 500, .days = 3, .seed = 3, .raw_gps = true},
        WorkloadOptions{.kind = WorkloadKind::kPlates, .objects = 1500, .days = 1, .locations = 100, .clones = 200},
        WorkloadOptions{.kind = WorkloadKind::kPlates, .objects = 300, .days = 3, .locations = 1234, .seed = 4}));

TEST(Workload, EdgesAreInTimeOrderAcrossParts) {
  const Workload workload = Must(Workload::Create({.objects = 20'001, .days = 3}));
  const EdgeBatch edges = AllEdges(workload);
  EXPECT_GT(workload.part_count(), 2U);
  EXPECT_TRUE(std::ranges::is_sorted(edges.times));
  EXPECT_NEAR(static_cast<double>(edges.size()), 20'001 * 3 * 3, 2000);
  EXPECT_NEAR(static_cast<double>(std::set(edges.objects.begin(), edges.objects.end()).size()), 20'001, 10);
}

TEST(Workload, ItsFilesLoadWithoutFlagsAsItsBatches) {
  for (const WorkloadOptions& options :
       {WorkloadOptions{.objects = 300, .days = 2},
        WorkloadOptions{.kind = WorkloadKind::kPlates, .objects = 300, .days = 2, .raw_gps = true}}) {
    const TempDir dir;
    const Workload workload = Must(Workload::Create(options));
    const EdgeBatch expected = AllEdges(workload);
    ASSERT_GT(expected.size(), options.objects);
    EXPECT_EQ(Must(workload.WriteFiles(dir / "new")), expected.size());
    formats::BadRows bad_rows;
    EdgeBatch loaded;
    Must(formats::ReadEdges(dir / "new/edges.csv", {}, {}, bad_rows, [&](EdgeBatch batch, const formats::RowOrigin&) {
      loaded = std::move(batch);
      return OkStatus();
    }));
    EXPECT_EQ(loaded.objects, expected.objects);
    EXPECT_EQ(loaded.times, expected.times);
    EXPECT_EQ(loaded.locations, expected.locations);
    EXPECT_EQ(loaded.positions, expected.positions);
    if (options.raw_gps) continue;
    uint32_t next = 0;
    Must(formats::ReadLocations(dir / "new/locations.csv", {}, {}, bad_rows,
                                [&](const std::vector<LocationRow>& rows, const formats::RowOrigin&) {
                                  for (const LocationRow& row : rows) EXPECT_EQ(row, workload.Location(next++));
                                  return OkStatus();
                                }));
    EXPECT_EQ(next, options.locations);
  }
}

// Pinned, so that a platform on which the bytes differ is noticed.
TEST(Workload, ASeedAlwaysGivesTheSameBytes) {
  const TempDir dir;
  WorkloadOptions options{.kind = WorkloadKind::kPlates, .objects = 100, .days = 2, .clones = 1, .companions = 1};
  Must(Must(Workload::Create(options)).WriteFiles(dir.path()));
  const uint32_t hash = StringTable::Hash(ReadFile(dir / "edges.csv") + ReadFile(dir / "locations.csv"));
  EXPECT_EQ(hash, 2'497'989'218U);
  EXPECT_EQ(ReadFile(dir / "planted.csv"), "kind,object,other\nclone,HG06NEM,\ncompanion,BA00AAA,ED08GCG\n");
  options.seed = 2;
  Must(Must(Workload::Create(options)).WriteFiles(dir.path()));
  EXPECT_NE(StringTable::Hash(ReadFile(dir / "edges.csv") + ReadFile(dir / "locations.csv")), hash);
}

TEST(Workload, OptionsThatDoNotFitAreNamed) {
  EXPECT_THAT(Workload::Create({.objects = 14}), Fails(StatusCode::kInvalidArgument, "take 15 objects"));
  EXPECT_THAT(Workload::Create({.days = 0}), Fails(StatusCode::kInvalidArgument, "--days"));
  EXPECT_THAT(Workload::Create({.locations = 99}), Fails(StatusCode::kInvalidArgument, "--locations"));
}

}  // namespace
}  // namespace past::workload
