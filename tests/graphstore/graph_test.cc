#include <thread>

#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

using GraphTest = StoreTest;

TEST_F(GraphTest, AFlushMovesEdgesFromTheLogToSegments) {
  ASSERT_OK(Append(Numbered(0, 1000)));
  ASSERT_OK(graph->Flush());
  EXPECT_EQ(graph->tail_bytes(), 0U);
  EXPECT_THAT(FilesIn("past-log", ".log"), testing::IsEmpty());
  Reopen();
  ExpectStored(Numbered(0, 1000));
}

TEST_F(GraphTest, AMergeDropsCopiesAndFreesItsSourcesOnceNobodyReadsThem) {
  for (int first = 0; first < 300; first += 100) {
    ASSERT_OK(Append(Numbered(first, 200)));
    ASSERT_OK(graph->Flush());
  }
  std::shared_ptr<const Snapshot> before = graph->snapshot();
  ASSERT_OK(graph->Compact(StopSignal()));
  for (const Layout layout : kLayouts) {
    ASSERT_EQ(graph->snapshot()->layouts[layout].segments.size(), 1U);
    EXPECT_EQ(graph->snapshot()->layouts[layout].segments[0]->rows(), 400U);
    EXPECT_EQ(Must(Read(*before, layout)), Numbered(0, 400));
  }
  EXPECT_EQ(BlockFiles(), 8U);
  before.reset();
  EXPECT_TRUE(Eventually([&] { return FilesIn("past-segments", ".segment").size() == 2; }));
}

TEST_F(GraphTest, AnIdleGraphIsFlushedAndMergedByItself) {
  for (int first = 0; first < 300; first += 100) {
    ASSERT_OK(graph->Flush());
    ASSERT_OK(Append(Numbered(first, 100)));
  }
  clock.Skip(options.idle_after);
  EXPECT_TRUE(Eventually([&] {
    const Sources sources = graph->snapshot()->layouts.space;
    return sources.tail.empty() && sources.segments.size() == 1;
  }));
  ExpectStored(Numbered(0, 300));
}

TEST_F(GraphTest, ManyWritersStayWithinTheTailsMemoryAndLeaveFewSegments) {
  options.flush_bytes = 50'000;
  Reopen();
  std::atomic<size_t> most = 0;
  ASSERT_EQ(graph->tail_bytes(), 0U);
  std::vector<std::jthread> writers(4);
  for (int writer = 0; writer < 4; ++writer) {
    writers[static_cast<size_t>(writer)] = std::jthread([&, writer] {
      for (int first = writer * 100; first < 30'000; first += 400) {
        EXPECT_OK(Append(Numbered(first, 100)));
        most = std::max<size_t>(most, graph->tail_bytes());
      }
    });
  }
  writers.clear();
  EXPECT_LT(most, 3 * options.flush_bytes);
  EXPECT_TRUE(Eventually([&] { return graph->snapshot()->layouts.key.segments.size() < 16; }));
  ExpectStored(Numbered(0, 30'000));
}

TEST_F(GraphTest, ATrickleOfWritesLeavesFewRuns) {
  for (int i = 0; i < 600; ++i) ASSERT_OK(Append(Numbered(i, 1)));
  EXPECT_LT(graph->snapshot()->layouts.key.tail.size(), 30U);
  ExpectStored(Numbered(0, 600));
}

TEST_F(GraphTest, PiecesStaySmallEvenForOneObjectAtOnePlace) {
  std::vector<Edge> edges = Numbered(0, 20'000);
  for (Edge& edge : edges) edge = {"one", edge.time, "here", At(1, 1)};
  ASSERT_OK(Append({edges.begin(), edges.begin() + 12'000}));
  ASSERT_OK(graph->Flush());
  ASSERT_OK(Append({edges.begin() + 8000, edges.end()}));
  const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
  for (const Layout layout : kLayouts) {
    const Scan scan(*snapshot, layout, Selection(AddressSet::All(), {}), {.piece_rows = 1000});
    EdgeBatch all;
    Reads reads;
    for (size_t piece = 0; piece < scan.pieces(); ++piece) {
      const SortedEdges sorted = Must(scan.Read(piece, reads));
      EXPECT_LE(sorted.size(), 2000U);
      all.Append(sorted.edges);
    }
    EXPECT_EQ(EdgesOf(all), edges);
  }
}

TEST_F(GraphTest, BusyAddressesEndTheirBlocksOnUnitsOfTime) {
  std::vector<Edge> edges(600);
  for (size_t i = 0; i < edges.size(); ++i)
    edges[i] = {"one", kNewYear + (static_cast<Micros>(i) * kDay / 60), "here", At(1, 1)};
  ASSERT_OK(Append(edges));
  ASSERT_OK(graph->Flush());
  const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
  const Segment& segment = *snapshot->layouts.key.segments.at(0);
  EXPECT_EQ(segment.block_count(), 10U);
  for (const auto page = Must(segment.ReadPage(segment.pages()[0])); const BlockInfo& block : *page)
    EXPECT_EQ(block.min_time % kDay, 0);
}

TEST_F(GraphTest, ADroppedGraphLeavesNothingBehind) {
  ASSERT_OK(Append(Numbered(0, 100)));
  ASSERT_OK(graph->Flush());
  ASSERT_OK(Append(Numbered(100, 100)));
  ASSERT_OK(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(std::vector<LocationRow>{{"here", At(1, 1)}})}));
  ASSERT_OK(store->Drop(graph->id()));
  EXPECT_THAT(Append(Numbered(0, 1)), Fails(StatusCode::kNotFound, "dropped"));
  EXPECT_EQ(BlockFiles(), 0U);
  EXPECT_THAT(FilesIn("past-log", ".log"), testing::IsEmpty());
  Reopen();
  ExpectStored({});
  EXPECT_EQ(graph->snapshot()->catalogue->location_count(), 0U);
}

TEST_F(GraphTest, ADroppedGraphsObjectsAreInNoFileAndCannotBeWrittenLate) {
  const std::vector<StampedObject> objects = {{"Qx7vK2mZ9pLw4Rt8", {{"colour", "red"}}, {1}}};
  ASSERT_OK(graph->objects().Merge(objects));
  ASSERT_THAT(FilesWith(objects[0].key), testing::SizeIs(1));
  ASSERT_OK(store->Drop(graph->id()));
  EXPECT_THAT(graph->objects().Merge(objects), Fails(StatusCode::kNotFound, "dropped"));
  EXPECT_THAT(FilesWith(objects[0].key), testing::IsEmpty());
  EXPECT_OK(Must(store->Put(graph->id(), {}))->objects().Merge(objects));
}

TEST_F(GraphTest, TwoGraphsOfOneNameBothStay) {
  ASSERT_OK(Append(Numbered(0, 10)));
  ASSERT_OK(store->Put(GraphId{2}, {}));
  Reopen();
  EXPECT_THAT(store->List(), testing::SizeIs(2));
  ASSERT_OK(store->Drop(GraphId{2}));
  EXPECT_EQ(store->Find(GraphId{2}), nullptr);
  ExpectStored(Numbered(0, 10));
}

TEST_F(GraphTest, WritesToAnObjectMayArriveInAnyOrder) {
  const std::vector<StampedObject> writes = {{"a", {{"colour", "red"}, {"doors", int64_t{5}}}, {10, 10}},
                                             {"a", {{"colour", "blue"}}, {20}},
                                             {"a", {{"colour", "amber"}, {"doors", int64_t{3}}}, {20, 5}}};
  for (const size_t i : {2U, 1U, 0U, 2U}) ASSERT_OK(graph->objects().Merge(std::span(writes).subspan(i, 1)));
  Reopen();
  EXPECT_EQ(Must(graph->objects().Get("a")), (Properties{{"colour", "blue"}, {"doors", int64_t{5}}}));
}

}  // namespace
}  // namespace past::graphstore
