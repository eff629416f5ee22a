// The power fails at each step of some work in turn. The store must open without complaint, and finish or forget it.
#include "faults/faulty_files.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

using testing::AllOf;
using testing::Each;
using testing::IsEmpty;

// Nothing in it repeats, so compression leaves it as it is.
constexpr std::string_view kSecret = "Qx7vK2mZ9pLw4Rt8";

class PowerLoss : public StoreTest {
 protected:
  // Each time from the files as they are now. `work` finds the store shut, and `check` finds it open.
  void AtEachStep(const std::function<void()>& work, const std::function<void()>& check) {
    Shut();
    const Image before = TakeImage();
    int steps = 0;
    for (bool has_failed = true; has_failed && !HasFailure(); ++steps) {
      SCOPED_TRACE(steps);
      PutBack(before);
      FaultyFiles files;
      files.BeginAfter(&FaultyFiles::dead, steps);
      options.files = Files(&files);
      work();
      has_failed = files.dead.exchange(true);
      Shut();
      options.files = Files();
      store = Must(GraphStore::Open(options));
      graph = store->Find(GraphId{1});
      EXPECT_THAT(store->Problems(), IsEmpty());
      check();
      Shut();
    }
    EXPECT_GT(steps, 20);
  }

  bool TryToOpen() {
    store = GraphStore::Open(options).value_or(nullptr);
    graph = store ? store->Find(GraphId{1}) : nullptr;
    return store != nullptr;
  }
};

TEST_F(PowerLoss, InAFlushOrAMergeLosesNothingAndLeavesNoFileBehind) {
  ASSERT_OK(Append(Numbered(0, 10)));
  ASSERT_OK(graph->Flush());
  uint64_t position = 0;
  uint64_t sequence = 0;
  bool acknowledged = false;
  AtEachStep(
      [&] {
        acknowledged = TryToOpen() && Append(Numbered(10, 10)).ok();
        if (acknowledged) graph->Compact(StopSignal()).IgnoreError();
        position = store ? graph->log_position() : 0;
        sequence = store ? store->database().sequence() : 0;
      },
      [&] {
        ExpectStored(Numbered(0, acknowledged ? 20 : 10));
        const PerLayout<Sources> layouts = graph->snapshot()->layouts;
        EXPECT_EQ(BlockFiles(), layouts.key.segments.size() + layouts.space.segments.size());
        EXPECT_GE(graph->log_position(), position);
        EXPECT_GE(store->database().sequence(), sequence);
      });
}

TEST_F(PowerLoss, InADropLeavesAllOfTheGraphOrNoByteOfIt) {
  const std::string secret(kSecret);
  ASSERT_OK(Append(Numbered(0, 10)));
  ASSERT_OK(graph->Flush());
  ASSERT_OK(Append(Numbered(10, 10)));
  ASSERT_OK(graph->objects().Merge(std::vector<StampedObject>{{secret, {{secret, secret}}, {1}}}));
  ASSERT_OK(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(std::vector<LocationRow>{{secret, At(1, 1)}})}));
  bool dropped = false;
  AtEachStep([&] { dropped = TryToOpen() && store->Drop(GraphId{1}).ok(); },
             [&] {
               EXPECT_FALSE(dropped && graph);
               EXPECT_EQ(FilesWith(kSecret).empty(), !graph);
               if (graph) return ExpectStored(Numbered(0, 20));
               EXPECT_THAT(BlockFilesIn(dir.path()), IsEmpty());
               EXPECT_THAT(FilesIn("past-log", ".log"), IsEmpty());
             });
}

TEST_F(PowerLoss, InTheMigrationOfAReleasedStoreLosesNothing) {
  const auto count_rows = [&] {
    std::vector<uint64_t> rows;
    for (const std::shared_ptr<Graph>& each : store->List()) {
      for (const Layout layout : kLayouts) rows.push_back(Must(Read(*each->snapshot(), layout)).size());
    }
    return rows;
  };
  UnpackReleased();
  ASSERT_TRUE(TryToOpen());
  const std::vector<uint64_t> rows = count_rows();
  ASSERT_THAT(rows, AllOf(testing::SizeIs(4), Each(testing::Gt(0U))));
  UnpackReleased();
  AtEachStep([&] { TryToOpen(); },
             [&] {
               EXPECT_EQ(count_rows(), rows);
               EXPECT_EQ(ReadFile(dir / "PAST-FORMAT"), "PAST store, format 2\n");
               graph = store->List()[0];
               ASSERT_OK(Append(Numbered(0, 1)));
               Shut();
               std::filesystem::remove(FilesIn("past-log", ".log").at(0));
               EXPECT_THAT(GraphStore::Open(options), Fails(StatusCode::kDataLoss, "is missing"));
             });
}

TEST_F(PowerLoss, InTheConversionOfReleasedSegmentsLosesNothing) {
  const auto read_all = [&] {
    std::vector<std::vector<Edge>> all;
    for (const std::shared_ptr<Graph>& each : store->List()) {
      for (const Layout layout : kLayouts) all.push_back(Must(Read(*each->snapshot(), layout)));
    }
    return all;
  };
  const auto count_unconverted = [&] {
    ptrdiff_t count = 0;
    for (const std::shared_ptr<Graph>& each : store->List())
      count += std::ranges::count_if(each->snapshot()->AllSegments(), &Segment::is_first_format);
    return count;
  };
  UnpackReleased();
  ASSERT_TRUE(TryToOpen());
  const std::vector<std::vector<Edge>> edges = read_all();
  ASSERT_GT(count_unconverted(), 0);
  AtEachStep(
      [&] {
        for (const std::shared_ptr<Graph>& each : TryToOpen() ? store->List() : std::vector<std::shared_ptr<Graph>>()) {
          while (each->Convert(StopSignal()).value_or(false)) {
          }
        }
      },
      [&] { EXPECT_EQ(read_all(), edges); });

  // And an idle store converts them by itself.
  UnpackReleased();
  ASSERT_TRUE(TryToOpen());
  clock.Skip(options.idle_after);
  EXPECT_TRUE(Eventually([&] { return count_unconverted() == 0 && BlockFiles() == BlockFilesIn(dir.path()).size(); }));
  EXPECT_EQ(read_all(), edges);
}

TEST(PowerLossInTheMakingOfAStore, LeavesOneThatOpens) {
  for (int steps = 0;; ++steps) {
    const TempDir dir;
    FaultyFiles files;
    files.BeginAfter(&FaultyFiles::dead, steps);
    GraphStore::Open({.directory = dir / "store", .files = Files(&files)}).IgnoreError();
    ASSERT_OK(GraphStore::Open({.directory = dir / "store"})) << steps;
    if (!files.dead) break;
  }
}

}  // namespace
}  // namespace past::graphstore
