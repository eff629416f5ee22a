#include "graphstore/disk/database.h"

#include <limits>

#include "faults/faulty_files.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::graphstore {
namespace {

class DatabaseTest : public testing::TestWithParam<std::atomic<bool> FaultyFiles::*> {
 protected:
  Status Put(const std::string& key, const std::string& value) const {
    RecordBatch batch;
    batch.Put(key, value);
    return database->Write(batch);
  }

  Status AddSegment(uint64_t id) const {
    PAST_ASSIGN_OR_RETURN(AppendFile file, database->CreateSegmentFile(id));
    PAST_RETURN_IF_ERROR(file.Append("block"));
    return file.Sync();
  }

  StatusOr<std::string> ReadSegment(uint64_t id) const {
    PAST_ASSIGN_OR_RETURN(const auto listed, database->OpenSegmentFile(id));
    PAST_ASSIGN_OR_RETURN(const ReadableFile file, listed->Open());
    std::string buffer;
    PAST_ASSIGN_OR_RETURN(const std::string_view bytes, file.Read({.bytes = 5}, buffer));
    return std::string(bytes);
  }

  // Of every table file of records.
  void DamageFirstBytes() const {
    for (const auto& file : std::filesystem::recursive_directory_iterator(dir.path())) {
      if (file.path().extension() != ".sst") continue;
      std::string bytes = ReadFile(file);
      bytes[0] ^= 1;
      WriteFile(file, bytes);
    }
  }

  TempDir dir;
  FaultyFiles files;
  std::shared_ptr<Database> database = Must(Database::Open(dir.path(), Files(&files), /*create=*/true));
};

TEST_P(DatabaseTest, TakesRecordsAndBlocksAgainAfterAFailureInItsOwnLog) {
  ASSERT_OK(AddSegment(1));
  for (const std::string round : {"2", "3"}) {
    ASSERT_OK(Put("kept", round));
    files.*GetParam() = true;
    EXPECT_FALSE(Put("kept", "refused").ok());
    EXPECT_FALSE(Put("other", "refused").ok());
    EXPECT_FALSE(database->Probe().ok());
    EXPECT_TRUE(database->has_failed());
    EXPECT_EQ(Must(database->Read("kept")), round);

    files.*GetParam() = false;
    ASSERT_OK(database->Probe());
    EXPECT_FALSE(database->has_failed());
    EXPECT_OK(AddSegment(std::stoull(round)));
    EXPECT_EQ(Must(database->Read("kept")), round);
    EXPECT_EQ(Must(database->Read("other")), std::nullopt);
  }
  database.reset();
  database = Must(Database::Open(dir.path(), Files(), /*create=*/false));
  EXPECT_EQ(Must(database->Read("kept")), "3");
  for (const uint64_t id : {1U, 2U, 3U}) EXPECT_EQ(Must(ReadSegment(id)), "block");
}

TEST_P(DatabaseTest, OpensAgainWholeAtWhicheverStepTheDiskBeginsToFail) {
  std::atomic<bool>& fault = files.*GetParam();
  int steps = 0;
  for (bool has_begun = true; has_begun; ++steps) {
    SCOPED_TRACE(steps);
    const uint64_t id = 2 * static_cast<uint64_t>(steps);
    ASSERT_OK(AddSegment(id + 1));
    ASSERT_OK(Put("kept", "before"));
    fault = true;
    ASSERT_FALSE(Put("kept", "refused").ok());
    fault = false;

    files.BeginAfter(GetParam(), steps);
    database->Probe().IgnoreError();
    const bool added = AddSegment(id).ok();
    const bool put = Put("kept", "after").ok();
    database->DropSegment(id + 1).IgnoreError();
    database->RewriteRecords().IgnoreError();
    database->Probe().IgnoreError();

    files.BeginAfter(GetParam(), std::numeric_limits<int>::max());
    has_begun = fault.exchange(false);
    ASSERT_OK(database->Probe());
    EXPECT_EQ(Must(database->Read("kept")), put ? "after" : "before");
    EXPECT_TRUE(!added || ReadSegment(id).ok());
  }
  EXPECT_GT(steps, 20);
}

INSTANTIATE_TEST_SUITE_P(Disks, DatabaseTest, testing::Values(&FaultyFiles::full, &FaultyFiles::failing));

using DamagedDatabase = DatabaseTest;

// As in a coordinator's directory.
TEST_F(DamagedDatabase, ALogThatEndsEarlyIsRefusedUntilItIsPutBack) {
  ASSERT_OK(Put("state", "old"));
  ASSERT_OK(Put("state", "new"));
  database.reset();
  std::filesystem::path log;
  for (const auto& file : std::filesystem::directory_iterator(dir / "past-db")) {
    if (file.path().extension() == ".log") log = file;
  }
  const std::string sound = ReadFile(log);
  for (size_t size = 0; size < sound.size(); ++size) {
    WriteFile(log, sound.substr(0, size));
    ASSERT_THAT(Database::Open(dir.path(), Files(), /*create=*/true), Fails(StatusCode::kDataLoss, "is damaged"));
  }
  WriteFile(log, sound);
  EXPECT_EQ(Must(Must(Database::Open(dir.path(), Files(), /*create=*/true))->Read("state")), "new");
}

TEST_F(DamagedDatabase, ReopeningAfterAFailureDeletesNothingThatADamagedManifestLacks) {
  std::filesystem::path manifest = dir / ("past-db/" + ReadFile(dir / "past-db/CURRENT"));
  manifest = manifest.string().substr(0, manifest.string().size() - 1);
  const size_t without_table = std::filesystem::file_size(manifest);
  ASSERT_OK(Put("kept", "in a table file"));
  ASSERT_OK(database->RewriteRecords());
  const auto count_tables = [&] {
    return std::ranges::count_if(std::filesystem::directory_iterator(dir / "past-db"),
                                 [](const auto& file) { return file.path().extension() == ".sst"; });
  };
  ASSERT_EQ(count_tables(), 1);
  files.failing = true;
  ASSERT_FALSE(Put("kept", "refused").ok());
  files.failing = false;
  std::filesystem::resize_file(manifest, without_table);
  EXPECT_THAT(database->Probe(), Fails(StatusCode::kInternal, "manifest"));
  EXPECT_EQ(count_tables(), 1);
}

TEST_F(DamagedDatabase, AChangeThatFailsDoesNotPassForTheLossOfEdges) {
  ASSERT_OK(Put("kept", "1"));
  ASSERT_OK(database->RewriteRecords());
  DamageFirstBytes();
  ASSERT_OK(Put("kept", "2"));
  EXPECT_THAT(database->RewriteRecords(), Fails(StatusCode::kInternal, "checksum mismatch"));
  EXPECT_THAT(Put("kept", "3"), Fails(StatusCode::kInternal, "checksum mismatch"));
}

}  // namespace
}  // namespace past::graphstore
