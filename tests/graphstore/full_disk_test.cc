// What frees space works on a disk that has none.
#include "faults/faulty_files.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

class FullDiskTest : public StoreTest {
 protected:
  FullDiskTest() { options.files = Files(&files); }
  void TearDown() override { Shut(); }

  // Some in segments, and some only in the log.
  void FillStoreAndDisk() {
    Must(Append(Numbered(0, 5000)));
    Must(store->Close());
    Reopen();
    Must(Append(Numbered(5000, 100)));
    Reopen();
    files.LimitTo(dir.path(), 0);
  }

  uint64_t ReserveBytes() const { return std::filesystem::file_size(dir / "PAST-RESERVE"); }

  FaultyFiles files;
};

TEST_F(FullDiskTest, OpensErasesAndPurgesTimeAfterTime) {
  FillStoreAndDisk();
  std::vector<Edge> edges = Numbered(0, 5100);
  for (int object = 0; object < 10; ++object) {
    Reopen();
    EXPECT_THAT(Append(Numbered(9000, 1)), Fails(StatusCode::kResourceExhausted, "the disk is full"));
    ASSERT_OK(Erase(std::to_string(object)));
    ASSERT_OK(graph->Purge(StopSignal()));
    ASSERT_OK(store->Close());
    edges = Without(std::to_string(object), edges);
    EXPECT_EQ(graph->snapshot()->layouts.key.rows(), edges.size());
    files.LimitTo(dir.path(), 0);  // Someone else takes whatever the store has not taken back.
  }
  ExpectStored(edges);
}

TEST_F(FullDiskTest, ManyOpeningsDoNotUseUpTheReserve) {
  FillStoreAndDisk();
  for (int i = 0; i < 40; ++i) {
    Reopen();
    RecordBatch batch;
    Dice dice(static_cast<uint64_t>(i));
    std::string state;
    while (state.size() < 20'000) PutFixed(state, dice.Bits());
    batch.Put(std::string(kCoordinatorKey), state);
    ASSERT_OK(store->database().Write(batch)) << i;
  }
}

TEST_F(FullDiskTest, DropsAGraphEvenAfterAWriteHasFailedForWantOfRoom) {
  FillStoreAndDisk();
  RecordBatch batch;
  batch.Put("large", std::string(size_t{4} << 20, 'x'));
  ASSERT_THAT(store->database().Write(batch), Fails(StatusCode::kResourceExhausted, "the disk is full"));
  ASSERT_OK(store->Drop(graph->id()));
  EXPECT_THAT(BlockFilesIn(dir.path()), testing::IsEmpty());
  EXPECT_THAT(store->Problems(), testing::IsEmpty());
}

TEST_F(FullDiskTest, APurgeThatCannotFitSaysHowMuchItNeedsAndErasingGoesOn) {
  Dice dice(1);
  std::vector<Edge> edges = Numbered(0, 1000);
  for (Edge& edge : edges) {
    std::string noise;
    while (noise.size() < 3000) noise += fmt::format("{:x}", dice.Bits());
    edge.properties = {{"noise", noise}};
  }
  ASSERT_OK(Append(edges));
  ASSERT_OK(graph->Flush());
  files.LimitTo(dir.path(), uint64_t{1} << 40);
  Reopen();
  EXPECT_LT(ReserveBytes(), uint64_t{2} << 20);
  files.LimitTo(dir.path(), 0);
  ASSERT_OK(Erase("1"));
  EXPECT_THAT(graph->Purge(StopSignal()), Fails(StatusCode::kResourceExhausted, "MiB more"));
  ASSERT_OK(Erase("2"));

  // On a small disk the reserve grows to hold a purge.
  files.LimitTo(dir.path(), uint64_t{100} << 20);
  Reopen();
  files.LimitTo(dir.path(), 0);
  EXPECT_OK(graph->Purge(StopSignal()));
}

TEST_F(FullDiskTest, TheReserveOfASmallStoreIsSmallAndComesBackIfItIsDeleted) {
  ASSERT_OK(Append(Numbered(0, 1000)));
  ASSERT_OK(store->Close());
  std::filesystem::remove(dir / "PAST-RESERVE");
  ASSERT_OK(Erase("1"));
  EXPECT_LE(ReserveBytes(), uint64_t{512} << 10);
}

}  // namespace
}  // namespace past::graphstore
