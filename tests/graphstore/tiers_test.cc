// How segments are arranged by time, and what a read can skip.
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

// Segments as a merge policy sees them.
struct Tiers {
  void Flush(uint64_t rows, Pace pace, Layout layout = Layout::kKey, Micros retention = 0) {
    segments.push_back({.rows = rows, .min_time = now, .max_time = now + kHour - 1});
    now += kHour;
    while (const std::optional<codec::RowRange> merge = ChooseMerge(segments, layout, pace, retention)) {
      SegmentShape& merged = segments[merge->begin];
      for (size_t i = merge->begin + 1; i < merge->end; ++i)
        merged = {merged.rows + segments[i].rows, merged.min_time, segments[i].max_time};
      rewritten += merged.rows;
      segments.erase(segments.begin() + static_cast<ptrdiff_t>(merge->begin + 1),
                     segments.begin() + static_cast<ptrdiff_t>(merge->end));
    }
  }

  std::vector<SegmentShape> segments;
  uint64_t rewritten = 0;
  Micros now = kNewYear;
};

TEST(MergePolicy, RewritesAnEdgeOnlyAFewTimesAndKeepsSegmentsFew) {
  Tiers tiers;
  for (int flush = 1; flush <= 1000; ++flush) {
    tiers.Flush(flush % 7 == 0 ? 10 : 1000, Pace::kBusy);
    ASSERT_LT(tiers.segments.size(), 28U);
  }
  EXPECT_LT(tiers.rewritten, 4U * 1000 * 1000);
}

TEST(MergePolicy, TiersWidenWithAgeAndAreLogarithmicInNumber) {
  Tiers tiers;
  for (int flush = 1; flush <= 5000; ++flush) {
    tiers.Flush(1000, Pace::kIdle);
    ASSERT_LE(tiers.segments.size(), std::bit_width(static_cast<size_t>(flush)));
    ASSERT_TRUE(std::ranges::is_sorted(tiers.segments, std::greater(), &SegmentShape::rows));
  }
}

TEST(MergePolicy, ALullIsOnlyForKeySegmentsAndOnlyForMergesOfSomeSeconds) {
  for (const Layout layout : kLayouts) {
    Tiers tiers;
    for (int flush = 0; flush < 20; ++flush) tiers.Flush(20'000'000, Pace::kLull, layout);
    EXPECT_EQ(tiers.segments.size(), layout == Layout::kKey ? 4U : 20U);
  }
}

TEST(MergePolicy, WithRetentionNoTierIsWiderThanAQuarterOfIt) {
  Tiers tiers;
  for (int flush = 0; flush < 500; ++flush) tiers.Flush(1'000'000, Pace::kIdle, Layout::kKey, 4 * kDay);
  for (const SegmentShape& segment : tiers.segments) EXPECT_LE(segment.max_time - segment.min_time, kDay);
  EXPECT_LT(tiers.segments.size(), 40U);
}

class TiersTest : public StoreTest {
 protected:
  TiersTest() { options.block_rows = 4; }

  // Gives the blocks that it has read.
  uint64_t ExpectFound(Selection selection, size_t edges) const {
    const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
    const Scan scan(*snapshot, Layout::kKey, std::move(selection));
    Reads reads;
    size_t found = 0;
    for (size_t piece = 0; piece < scan.pieces(); ++piece) found += Must(scan.Read(piece, reads)).size();
    EXPECT_EQ(found, edges);
    return reads.blocks;
  }
};

TEST_F(TiersTest, LateEdgesMakeSmallSegmentsInTheirOwnTiers) {
  std::vector<Edge> all;
  const auto flush = [&](const std::vector<Edge>& edges) {
    ASSERT_OK(Append(edges));
    ASSERT_OK(graph->Flush());
    all.insert(all.end(), edges.begin(), edges.end());
  };
  flush(Numbered(0, 2000));
  flush(Numbered(10'000, 500));
  std::vector<Edge> mixed = Numbered(50'000, 100);
  for (const int minute : {700, 701, 10'100})
    mixed.push_back({"late", kNewYear + (minute * kMinute), "here", At(1, 1)});
  flush(mixed);
  for (const Layout layout : kLayouts) {
    std::vector<uint64_t> rows;
    for (const auto snapshot = graph->snapshot(); const auto& segment : snapshot->layouts[layout].segments)
      rows.push_back(segment->rows());
    EXPECT_THAT(rows, testing::ElementsAre(2000, 2, 500, 1, 100));
  }
  EXPECT_EQ(
      ExpectFound(Selection(AddressSet::All(), {kNewYear + (20'000 * kMinute), kNewYear + (30'000 * kMinute)}), 0), 0U);
  Reopen();
  ExpectStored(Sorted(all));
}

TEST_F(TiersTest, LookingForAbsentObjectsSoonReadsNoBlocks) {
  std::vector<Edge> edges = Numbered(0, 2000);
  for (size_t i = 0; i < edges.size(); ++i) edges[i].object = std::to_string(i);
  ASSERT_OK(Append(edges));
  ASSERT_OK(graph->Flush());
  const auto look_up = [&](size_t object) {
    const Address hash = KeyHash(std::to_string(object));
    return ExpectFound(Selection(AddressSet(AddressRange{hash, hash}), {}), object < edges.size() ? 1 : 0);
  };
  uint64_t blocks = 0;
  for (size_t object = 0; object < 1000; ++object) {
    blocks += look_up(edges.size() + object);
    if (object % 3 == 0) look_up(object);
  }
  EXPECT_LT(blocks, 80U);
}

TEST_F(TiersTest, AScanOfMoreBlocksThanItHoldsAtOnceIsWholeWithNoCache) {
  options.block_rows = 2;
  options.cache_bytes = 0;
  Reopen();
  for (int first = 0; first < 45'000; first += 15'000) {
    ASSERT_OK(Append(Numbered(first, 16'000)));
    if (first < 30'000) Must(graph->Flush());
  }
  ASSERT_OK(Append(Numbered(0, 46'000)));
  ASSERT_OK(graph->Flush());
  ASSERT_OK(Append(Numbered(100, 500)));
  EXPECT_GT(ExpectFound(Selection(AddressSet::All(), {}), 46'000), 30'000U);
  ASSERT_OK(graph->Compact(StopSignal()));
  ExpectStored(Numbered(0, 46'000));
}

}  // namespace
}  // namespace past::graphstore
