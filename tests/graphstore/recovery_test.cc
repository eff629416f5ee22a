#include <limits>
#include <set>

#include <rocksdb/env.h>

#include "faults/faulty_files.h"
#include "graphstore/disk/store_directory.h"
#include "graphstore/segment/segment_writer.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

using RecoveryTest = StoreTest;

void FlipByte(const std::filesystem::path& path, size_t at) {
  std::string bytes = ReadFile(path);
  bytes.at(at) = static_cast<char>(~bytes[at]);
  WriteFile(path, bytes);
}

// Real files whose syncs fail on demand, and which know how much of each has been synced.
class WatchedFiles final : public rocksdb::EnvWrapper {
 public:
  WatchedFiles() : EnvWrapper(rocksdb::Env::Default()) {}

  rocksdb::Status NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override {
    rocksdb::Status status = target()->NewWritableFile(path, file, options);
    if (status.ok() && path.find("past-log") != std::string::npos)
      *file = std::make_unique<File>(*this, path, std::move(*file));
    return status;
  }

  // PAST syncs whatever it writes this way.
  rocksdb::Status NewRandomRWFile(const std::string& path, std::unique_ptr<rocksdb::RandomRWFile>* file,
                                  const rocksdb::EnvOptions& options) override {
    if (synced.contains(path)) synced[path] = std::filesystem::file_size(path);
    return target()->NewRandomRWFile(path, file, options);
  }

  void LosePower() const {
    for (const auto& [path, size] : synced) std::filesystem::resize_file(path, size);
  }

  std::atomic<bool> failing = false;
  std::map<std::string, uint64_t> synced;

 private:
  class File final : public rocksdb::WritableFileWrapper {
   public:
    File(WatchedFiles& files, const std::string& path, std::unique_ptr<rocksdb::WritableFile> real)
        : WritableFileWrapper(real.get()), files_(files), synced_(files.synced[path]), real_(std::move(real)) {}

    rocksdb::Status Sync() override {
      if (files_.failing) return rocksdb::Status::IOError("the disk is failing");
      synced_ = GetFileSize();
      return real_->Sync();
    }

   private:
    WatchedFiles& files_;
    uint64_t& synced_;
    std::unique_ptr<rocksdb::WritableFile> real_;
  };
};

TEST_F(RecoveryTest, WhatWasAppendedSurvivesALossOfPowerAndAFailedSyncIsNotAcknowledged) {
  WatchedFiles files;
  options.files = Files(&files);
  Reopen();
  EXPECT_OK(Append(Numbered(0, 100)));
  files.failing = true;
  EXPECT_THAT(Append(Numbered(500, 100)), Fails(StatusCode::kInternal, "the disk is failing"));
  ExpectStored(Numbered(0, 100));
  files.failing = false;
  EXPECT_OK(Append(Numbered(100, 100)));
  Shut();
  files.LosePower();
  options.files = Files();
  Reopen();
  ExpectStored(Numbered(0, 200));
}

TEST_F(RecoveryTest, AWriteWhoseSyncFailedStaysOnceARestartHasShownIt) {
  WatchedFiles files;
  options.files = Files(&files);
  Reopen();
  files.failing = true;
  EXPECT_FALSE(Append(Numbered(0, 100)).ok());
  files.failing = false;
  EXPECT_OK(Append(Numbered(100, 100)));
  Reopen();
  ExpectStored(Numbered(0, 200));
  Shut();
  files.LosePower();
  options.files = Files();
  Reopen();
  ExpectStored(Numbered(0, 200));
}

TEST_F(RecoveryTest, ARoundThatComesAgainStoresNothingTwiceAndCountsAsOfItsLastEpoch) {
  const auto deliver = [&](int rows, uint64_t epoch) {
    return graph->Append(std::vector<RoundPart>{{.edges = BatchOf(Numbered(0, rows))}}, {.round = 7, .epoch = epoch});
  };
  const auto expect_tail = [&](uint64_t rows, uint64_t epoch) {
    const Sources key = graph->snapshot()->layouts.key;
    EXPECT_EQ(key.rows(), rows);
    for (const auto& run : key.tail) EXPECT_EQ(run->origin().epoch, epoch);
  };
  ASSERT_OK(deliver(100, 1));
  ASSERT_OK(deliver(100, 1));
  expect_tail(100, 1);
  ASSERT_OK(deliver(120, 2));
  expect_tail(120, 2);
  Reopen();
  expect_tail(120, 2);
  graph->unconfirmed().Confirm(std::array<uint64_t, 1>{7});
  ASSERT_OK(deliver(120, 3));
  expect_tail(120, 2);
}

// The fault, and whether the store is restarted after it.
using DiskFault = std::tuple<std::atomic<bool> FaultyFiles::*, bool>;

// NOLINTNEXTLINE(misc-multiple-inheritance): this is how GoogleTest gives a fixture parameters.
class FailingDisk : public StoreTest, public testing::WithParamInterface<DiskFault> {
 protected:
  FailingDisk() { options.files = Files(&files); }
  void TearDown() override { Shut(); }

  FaultyFiles files;
};

TEST_P(FailingDisk, LosesNothingAtWhicheverStepOfAFlushOrMergeItBegins) {
  const auto [fault, restarts] = GetParam();
  int steps = 0;
  for (bool has_begun = true; has_begun; ++steps) {
    SCOPED_TRACE(steps);
    const std::vector<Edge> edges = Numbered(steps * 3, 3);
    files.BeginAfter(fault, steps);
    const bool acknowledged = Append(edges).ok();
    graph->Compact(StopSignal()).IgnoreError();

    files.BeginAfter(fault, std::numeric_limits<int>::max());
    has_begun = (files.*fault).exchange(false);
    if (restarts) Reopen();
    ASSERT_TRUE(Eventually([&] { return store->disk().Examine().ok(); }));
    ASSERT_OK(acknowledged ? OkStatus() : Append(edges));
    ASSERT_OK(graph->Compact(StopSignal()));
    ExpectStored(Sorted(Numbered(0, (steps + 1) * 3)));
  }
  EXPECT_GT(steps, 20);
}

INSTANTIATE_TEST_SUITE_P(Disks, FailingDisk,
                         testing::Combine(testing::Values(&FaultyFiles::full, &FaultyFiles::failing), testing::Bool()));

TEST_F(RecoveryTest, AWriteThatWasCutShortAnywhereIsPassedOver) {
  ASSERT_OK(Append(Numbered(0, 10)));
  const std::filesystem::path log = FilesIn("past-log", ".log").at(0);
  const size_t first_record = std::filesystem::file_size(log);
  const std::filesystem::path watermark = LogWatermarkPath(dir.path(), graph->id());
  const std::string before_its_sync = ReadFile(watermark);
  ASSERT_OK(Append(Numbered(10, 10)));
  for (size_t size = std::filesystem::file_size(log) - 1; size > first_record; size -= 17) {
    Shut();
    WriteFile(watermark, before_its_sync);
    std::filesystem::resize_file(log, size);
    Reopen();
    ExpectStored(Numbered(0, 10));
  }
  ASSERT_OK(Append(Numbered(10, 5)));
  Reopen();
  ExpectStored(Numbered(0, 15));
}

TEST_F(RecoveryTest, DamageWithinTheLogIsReportedAndNotSkipped) {
  ASSERT_OK(Append(Numbered(0, 10)));
  ASSERT_OK(Append(Numbered(10, 10)));
  Shut();
  const std::filesystem::path log = FilesIn("past-log", ".log").at(0);
  for (const size_t at : {0U, 5U, 40U}) {
    FlipByte(log, at);
    EXPECT_THAT(GraphStore::Open(options), Fails(StatusCode::kDataLoss, "the record at byte 0 is damaged"));
    FlipByte(log, at);
  }
  Reopen();
  ExpectStored(Numbered(0, 20));
}

TEST_F(RecoveryTest, ADamagedBlockIsNeverServed) {
  ASSERT_OK(Append(Numbered(0, 1000)));
  ASSERT_OK(graph->Flush());
  FlipByte(BlockFilesIn(dir.path()).at(0), 100);
  // The two layouts are written side by side, so the first file may be of either.
  const Layout damaged = Read(*graph->snapshot(), Layout::kKey).ok() ? Layout::kSpace : Layout::kKey;
  const auto names_it = Fails(StatusCode::kDataLoss, fmt::format("in the {} layout", NameOf(damaged)));
  EXPECT_THAT(Read(*graph->snapshot(), damaged), names_it);
  EXPECT_THAT(graph->Compact(StopSignal()), names_it);
  EXPECT_EQ(Must(Read(*graph->snapshot(), OtherThan(damaged))), Numbered(0, 1000));
}

TEST_F(RecoveryTest, DamageToAnyByteOfASegmentIsFoundAndCostsOnlyWhatItCovers) {
  options.block_rows = 4;  // So that it has several pages.
  options.cache_bytes = 0;
  Reopen();
  std::vector<Edge> edges = Numbered(0, 400);
  edges[7].properties = {{"colour", "red"}};
  ASSERT_OK(Append(edges));
  ASSERT_OK(graph->Flush());
  Shut();
  const Image sound = TakeImage();
  Dice dice(1);
  std::set<size_t> losses;
  for (int round = 0; round < 60; ++round) {
    Shut();
    PutBack(sound);
    Reopen();
    const std::shared_ptr<const Segment> segment = graph->snapshot()->layouts.key.segments.at(0);
    const PageInfo page = dice.Pick(segment->pages());
    const Extent part =
        dice.Pick({page.core(), page.page(), page.filter(), Extent{.bytes = segment->contents().file_bytes}});
    FlipByte(SegmentPath(dir.path(), segment->id()), part.offset + dice.Below(part.bytes));
    const Segment::Damage damage = Must(segment->Verify([](size_t /*bytes*/) { return OkStatus(); }));
    ASSERT_THAT(damage.findings, testing::SizeIs(1));
    const size_t lost = damage.blocks.empty() ? 0 : damage.blocks[0].rows;
    EXPECT_EQ(graph->Compact(StopSignal()).ok(), lost == 0);
    ASSERT_OK(graph->CutOut(segment, damage, StopSignal()));
    EXPECT_THAT(Must(Read(*graph->snapshot(), Layout::kKey)), testing::SizeIs(edges.size() - lost));
    losses.insert(std::min<size_t>(lost, 10));
  }
  EXPECT_THAT(losses, testing::IsSupersetOf({0U, 8U, 10U})) << "a filter, a block and a page";
}

TEST_F(RecoveryTest, TheFilesOfAFlushThatNeverFinishedAreRemoved) {
  ASSERT_OK(Append(Numbered(0, 100)));
  const std::shared_ptr<Database> borrowed(&store->database(), [](Database*) {});
  ASSERT_OK(WriteSegment(borrowed, *graph->snapshot(),
                         {.id = 77, .sources = graph->snapshot()->layouts.key, .block_rows = 64}, StopSignal()));
  ASSERT_EQ(BlockFiles(), 1U);
  Reopen();
  EXPECT_EQ(BlockFiles(), 0U);
  ExpectStored(Numbered(0, 100));
}

TEST_F(RecoveryTest, FilesThatNoRecordExplainsAreSetAsideAndReported) {
  ASSERT_OK(Append(Numbered(0, 100)));
  ASSERT_OK(graph->Flush());
  ASSERT_OK(Append(Numbered(100, 100)));
  std::multiset<std::string> files = {ReadFile(FilesIn("past-log", ".log").at(0))};
  for (const std::filesystem::path& path : BlockFilesIn(dir.path())) files.insert(ReadFile(path));
  RecordBatch batch;
  batch.Delete(SettingsKey(graph->id()));
  batch.DeleteRange(GraphPrefix(graph->id()), After(GraphPrefix(graph->id())));
  ASSERT_OK(store->database().Write(batch));
  for (int start = 0; start < 2; ++start) {
    Reopen();
    ExpectStored({});
    std::multiset<std::string> set_aside;
    for (const auto& entry : std::filesystem::directory_iterator(dir / "past-set-aside"))
      set_aside.insert(ReadFile(entry));
    EXPECT_TRUE(set_aside == files);
    EXPECT_THAT(store->Problems(), AllOf(testing::SizeIs(3), Each(testing::HasSubstr("past-set-aside/"))));
  }
  std::filesystem::remove_all(dir / "past-set-aside");
  EXPECT_THAT(store->Problems(), testing::IsEmpty());
}

TEST_F(RecoveryTest, PositionsRiseWithEachWriteAndOutliveTheWatermarksLagging) {
  const std::string watermarks = dir / "past-watermarks";
  const TempDir stale;
  std::filesystem::copy(watermarks, stale.path());
  for (int i = 0; i < 6; ++i) {
    const uint64_t earlier_position = graph->log_position();
    const uint64_t earlier_sequence = store->database().sequence();
    ASSERT_OK(Append(Numbered(i, 1)));
    ASSERT_OK(Erase("nobody"));
    if (i % 3 == 2) Must(graph->Flush());
    const uint64_t position = graph->log_position();
    const uint64_t sequence = store->database().sequence();
    EXPECT_GT(position, earlier_position);
    EXPECT_GT(sequence, earlier_sequence);
    Shut();
    std::filesystem::copy(stale.path(), watermarks, std::filesystem::copy_options::overwrite_existing);
    Reopen();
    EXPECT_EQ(graph->log_position(), position);
    EXPECT_EQ(store->database().sequence(), sequence);
  }
}

TEST_F(RecoveryTest, AStoreThatHasLostAllItsFoldersIsNotTakenForANewOne) {
  Shut();
  for (const std::string_view folder : {"past-db", "past-log", "past-watermarks"})
    std::filesystem::remove_all(dir / folder);
  EXPECT_FALSE(GraphStore::Open(options).ok());
}

TEST_F(RecoveryTest, AStoreThatIsInUseIsLeftAlone) {
  ASSERT_OK(Append(Numbered(0, 10)));
  EXPECT_THAT(GraphStore::Open(options), Fails(StatusCode::kFailedPrecondition, "another process is using"));
  Reopen();
  ExpectStored(Numbered(0, 10));
}

TEST_F(RecoveryTest, AStoreFromANewerVersionIsLeftAlone) {
  ASSERT_OK(Append(Numbered(0, 10)));
  Shut();
  const std::string format = ReadFile(dir / "PAST-FORMAT");
  dir.Write("PAST-FORMAT", "PAST store, format 99\n");
  EXPECT_THAT(GraphStore::Open(options), Fails(StatusCode::kFailedPrecondition, "upgrade PAST"));
  dir.Write("PAST-FORMAT", format);
  Reopen();
  ExpectStored(Numbered(0, 10));
}

TEST_F(RecoveryTest, AStoreThatHasLostItsDatabaseIsNotTakenForAnEmptyOne) {
  ASSERT_OK(Append(Numbered(0, 10)));
  Shut();
  std::filesystem::remove_all(dir / "past-db");
  EXPECT_THAT(GraphStore::Open(options), Fails(StatusCode::kDataLoss, "past-db is missing"));
  EXPECT_EQ(FilesIn("past-log", ".log").size(), 1U);
}

}  // namespace
}  // namespace past::graphstore
