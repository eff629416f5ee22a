// Thinned traces, against whole ones.
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

constexpr double kReachM = 300;

class RestsTest : public StoreTest {
 protected:
  RestsTest() { options.block_rows = 32; }

  // Pairs of cameras that are 110 m apart, a kilometre from the next pair.
  void PutCameras() {
    for (int i = 0; i < 24; ++i)
      cameras.push_back({.key = std::to_string(i), .position = At(50 + (0.01 * (i >> 1)) + (0.001 * (i & 1)), 8)});
    Must(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(cameras)}));
  }

  void Add(Micros begin, Micros end) {
    const auto [twin, other_twin] = CollidingKeys();
    std::vector<Edge> part;
    for (const std::string& key : {twin, other_twin, std::string("a"), std::string("b"), std::string("c")}) {
      for (int copy = 0; copy < (key.size() == 1 ? 8 : 1); ++copy) {
        const std::string object = key.size() == 1 ? key + std::to_string(copy) : key;
        const Micros step = dice.Pick({20 * kMinute, kHour, 6 * kHour});
        for (Micros time = begin + (dice.Between(0, 9) * kMinute); time < end;
             time += dice.OneIn(60) ? 0 : dice.Between(1, 2) * step)
          part.push_back({object, time, cameras[dice.Below(cameras.size())].key});
      }
    }
    EdgeBatch batch = BatchOf(part);
    batch.sites = graph->snapshot()->catalogue->SitesFor(batch);
    batch.locations.clear();
    batch.positions.clear();
    Must(graph->Append(std::vector<RoundPart>{{.edges = std::move(batch)}},
                       {.erased = graph->snapshot()->removals->removals().last()}));
  }

  struct Seen {
    std::vector<std::pair<Edge, Edge>> short_hops;
    size_t edges = 0;
  };

  Seen Look(TimeRange range, std::optional<double> rests_within_m) const {
    const auto snapshot = graph->snapshot();
    const Scan scan(*snapshot, Layout::kKey, Selection(AddressSet::All(), range),
                    {.piece_rows = 200, .rests_within_m = rests_within_m});
    EdgeBatch all;
    Reads reads;
    for (size_t piece = 0; piece < scan.pieces(); ++piece) all.Append(Must(scan.Read(piece, reads)).edges);
    snapshot->catalogue->Expand(all);
    std::vector<Edge> edges = EdgesOf(all);
    std::ranges::sort(edges, {}, [](const Edge& edge) { return std::tie(edge.object, edge.time, edge.location); });
    Seen seen{.edges = edges.size()};
    for (size_t i = 1; i < edges.size(); ++i) {
      const Edge& from = edges[i - 1];
      if (from.object == edges[i].object &&
          DistanceM(from.position.value_or(kNoPosition), edges[i].position.value_or(kNoPosition)) <= kReachM)
        seen.short_hops.emplace_back(from, edges[i]);
    }
    return seen;
  }

  Dice dice{1};
  std::vector<LocationRow> cameras;
};

TEST_F(RestsTest, ThinningNeitherLosesNorMakesAShortHop) {
  PutCameras();
  size_t whole_edges = 0;
  size_t thinned_edges = 0;
  for (int turn = 0; turn < 24; ++turn) {
    const bool is_late = turn % 5 == 4;
    const Micros begin = kNewYear + (is_late ? dice.Between(0, turn * 24) * kHour : turn * kDay);
    Add(begin, begin + (is_late ? 3 * kHour : dice.Pick({kDay, kDay + kHour})));
    if (turn % 4 != 2) Must(graph->Flush());
    if (turn % 9 == 8) Must(graph->Compact(StopSignal()));
    if (turn == 20) Must(Erase("a1"));
    for (const TimeRange range : {TimeRange(), {.begin = begin - (30 * kHour), .end = begin + (5 * kHour)}}) {
      const Seen whole = Look(range, std::nullopt);
      const Seen thinned = Look(range, kReachM);
      ASSERT_THAT(whole.short_hops, testing::Not(testing::IsEmpty()));
      ASSERT_EQ(thinned.short_hops, whole.short_hops) << turn;
      whole_edges += whole.edges;
      thinned_edges += thinned.edges;
    }
  }
  EXPECT_LT(thinned_edges, whole_edges * 3 / 4);
}

}  // namespace
}  // namespace past::graphstore
