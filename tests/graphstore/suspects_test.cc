// The search for fast hops, against a comparison of all pairs of edges.
#include "graphstore/scan/suspects.h"

#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

class SuspectsTest : public StoreTest {
 protected:
  SuspectsTest() { options.block_rows = 4; }

  // Each object is seen every two or three hours in a town of 20 km. Now and then a copy of it is seen too.
  void Add(Micros begin, Micros end, size_t copy_one_in) {
    std::vector<Edge> part;
    for (const std::string& key : keys) {
      for (Micros time = begin + dice.Between(0, 10 * kMinute); time < end;
           time += dice.Between(2 * kHour, 3 * kHour)) {
        part.push_back({key, time, "", dice.Near(At(50, 8), 1'000'000)});
        if (dice.OneIn(copy_one_in))
          part.push_back({key, time - dice.Between(0, 9 * kMinute), "", dice.Near(At(50, 8), 1'000'000)});
      }
    }
    Must(Append(part));
    for (const Edge& edge : part) traces[edge.object].push_back(edge);
  }

  // Gives the number of impossible pairs.
  size_t ExpectCovered(double speed_mps, TimeRange range = {}) {
    reads = {};
    const SuspectSearch search{.addresses = AddressSet::All(),
                               .range = range,
                               .speed_mps = speed_mps,
                               .most_boxes = 1'000'000,
                               .options = {.piece_rows = 64}};
    boxes = Must(FindSuspects(*graph->snapshot(), search, StopSignal(), reads)).value_or(std::vector<Box>());
    size_t pairs = 0;
    for (const auto& [key, trace] : traces) {
      for (const Edge& a : trace) {
        for (const Edge& b : trace) {
          const double metres = DistanceM(a.position.value_or(kNoPosition), b.position.value_or(kNoPosition));
          if (b.time < a.time || !range.Contains(a.time) || !range.Contains(b.time) ||
              metres <= speed_mps * static_cast<double>(b.time - a.time) / kSecond)
            continue;
          ++pairs;
          EXPECT_TRUE(std::ranges::any_of(boxes,
                                          [&](const Box& box) {
                                            return box.addresses.Contains(KeyHash(a.object)) &&
                                                   box.time.Contains(a.time) && box.time.Contains(b.time);
                                          }))
              << key << " at " << speed_mps;
        }
      }
    }
    return pairs;
  }

  void UseKeys(size_t count) {
    const auto [twin, other_twin] = CollidingKeys();
    for (keys = {twin, other_twin}; keys.size() < count;) keys.push_back(std::to_string(keys.size()));
  }

  Dice dice{1};
  std::vector<std::string> keys;
  std::map<std::string, std::vector<Edge>> traces;
  std::vector<Box> boxes;
  Reads reads;
};

TEST_F(SuspectsTest, CoverEveryImpossiblePairWhereverItsEdgesLie) {
  UseKeys(120);
  size_t pairs = 0;
  size_t seams = 0;
  for (int day = 0; day < 10; ++day) {
    const Micros begin = kNewYear + (day % 5 == 4 ? dice.Between(0, day * kDay) : day * kDay);
    Add(begin, begin + (day == 4 ? kHour : dice.Pick({kDay, kDay + kHour})), 10);
    if (day % 4 != 2) Must(graph->Flush());
    if (day == 6) Must(graph->Merge(Pace::kIdle, StopSignal()));
    if (day == 8) Reopen();
    seams += graph->snapshot()->seams->size();
    for (const double speed_mps : {3.0, 20.0, 200.0}) pairs += ExpectCovered(speed_mps);
    pairs += ExpectCovered(20, {.begin = begin - kMinute, .end = begin + (5 * kHour)});
  }
  EXPECT_GT(pairs, 1000U);
  EXPECT_GT(seams, 5U);
}

TEST_F(SuspectsTest, WithSeamsTheSearchReadsOnlyWhatItFinds) {
  UseKeys(500);
  for (int day = 0; day < 3; ++day) {
    Add(kNewYear + (day * kDay), kNewYear + ((day + 1) * kDay), 1000);
    Must(graph->Flush());
  }
  for (int start = 0; start < 2; ++start) {
    EXPECT_THAT(*graph->snapshot()->seams, testing::SizeIs(2));
    EXPECT_GT(ExpectCovered(30), 5U);
    EXPECT_LT(reads.blocks, graph->snapshot()->layouts.key.rows() / options.block_rows / 20);
    Reopen();
  }
}

TEST_F(SuspectsTest, ASeamGoesWithItsSegmentSoAPurgeLeavesNoneOfAnErasedObject) {
  UseKeys(500);
  for (int day = 0; day < 2; ++day) {
    Add(kNewYear + (day * kDay), kNewYear + ((day + 1) * kDay), 1000);
    Must(Append({{"gone", kNewYear + kDay - 1 + day, "", At(50, 8 + (0.01 * day))}}));
    Must(graph->Flush());
  }
  const auto lists_it = [&] {
    return std::ranges::any_of(*graph->snapshot()->seams, [](const auto& seam) {
      return std::ranges::count(seam.second->hops, KeyHash("gone"), &FastHop::address) > 0;
    });
  };
  ASSERT_TRUE(lists_it());
  ASSERT_OK(Erase("gone"));
  ASSERT_OK(graph->Purge(StopSignal()));
  Reopen();
  EXPECT_THAT(*graph->snapshot()->seams, testing::IsEmpty());
  ASSERT_OK(graph->Stitch(~uint64_t{0}, StopSignal()));
  EXPECT_THAT(*graph->snapshot()->seams, testing::SizeIs(1));
  EXPECT_FALSE(lists_it());
}

}  // namespace
}  // namespace past::graphstore
