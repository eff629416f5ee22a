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

  Status AdoptBlock(const std::string& key) const {
    std::vector<std::unique_ptr<BlockFile>> made;
    PAST_ASSIGN_OR_RETURN(made.emplace_back(), database->NewBlockFile());
    PAST_RETURN_IF_ERROR(made[0]->Add(key, "block"));
    PAST_RETURN_IF_ERROR(made[0]->Finish().status());
    return database->Adopt(made);
  }

  // Of every file of blocks or of records.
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
  ASSERT_OK(AdoptBlock("1"));
  BlockBuffer buffer;
  const std::string_view held = Must(database->ReadBlock("1", buffer));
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
    EXPECT_OK(AdoptBlock(round));
    EXPECT_EQ(Must(database->Read("kept")), round);
    EXPECT_EQ(Must(database->Read("other")), std::nullopt);
  }
  EXPECT_EQ(held, "block");
  database.reset();
  database = Must(Database::Open(dir.path(), Files(), /*create=*/false));
  EXPECT_EQ(Must(database->Read("kept")), "3");
  EXPECT_THAT(database->BlockFileKeys(), testing::UnorderedElementsAre("1", "2", "3"));
}

TEST_P(DatabaseTest, OpensAgainWholeAtWhicheverStepTheDiskBeginsToFail) {
  std::atomic<bool>& fault = files.*GetParam();
  int steps = 0;
  for (bool has_begun = true; has_begun; ++steps) {
    SCOPED_TRACE(steps);
    const std::string key = fmt::format("{:03}", steps);
    ASSERT_OK(AdoptBlock(key + "-dropped"));
    ASSERT_OK(Put("kept", "before"));
    fault = true;
    ASSERT_FALSE(Put("kept", "refused").ok());
    fault = false;

    files.BeginAfter(GetParam(), steps);
    database->Probe().IgnoreError();
    const bool adopted = AdoptBlock(key).ok();
    const bool put = Put("kept", "after").ok();
    database->DropBlocks(key + "-", key + ".").IgnoreError();
    database->RewriteRecords().IgnoreError();
    database->Probe().IgnoreError();

    files.BeginAfter(GetParam(), std::numeric_limits<int>::max());
    has_begun = fault.exchange(false);
    ASSERT_OK(database->Probe());
    EXPECT_EQ(Must(database->Read("kept")), put ? "after" : "before");
    BlockBuffer buffer;
    EXPECT_TRUE(!adopted || database->ReadBlock(key, buffer).ok());
  }
  EXPECT_GT(steps, 20);
}

INSTANTIATE_TEST_SUITE_P(Disks, DatabaseTest, testing::Values(&FaultyFiles::full, &FaultyFiles::failing));

using DamagedDatabase = DatabaseTest;

// As when a flush has overtaken a merge. The repair of that very block must be able to write.
TEST_F(DamagedDatabase, ABlockInALaterFileFailsOneAdoptionAndNothingElse) {
  ASSERT_OK(AdoptBlock("2"));
  DamageFirstBytes();
  EXPECT_THAT(AdoptBlock("1"), Fails(StatusCode::kUnavailable, "checksum mismatch"));
  EXPECT_FALSE(database->has_failed());
  EXPECT_OK(Put("kept", "value"));
  EXPECT_OK(AdoptBlock("3"));
  EXPECT_THAT(database->BlockFileKeys(), testing::UnorderedElementsAre("2", "3"));
}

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
  const size_t without_block = std::filesystem::file_size(manifest);
  ASSERT_OK(AdoptBlock("1"));
  files.failing = true;
  ASSERT_FALSE(Put("kept", "refused").ok());
  files.failing = false;
  std::filesystem::resize_file(manifest, without_block);
  EXPECT_THAT(database->Probe(), Fails(StatusCode::kInternal, "manifest"));
  EXPECT_THAT(BlockFilesIn(dir.path()), testing::SizeIs(1));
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
