// A store's files are its owner's alone.
#include <sys/stat.h>

#include "graphstore/store_fixture.h"
#include "support/process.h"

namespace past::graphstore {
namespace {

namespace fs = std::filesystem;

class PrivacyTest : public StoreTest {
 protected:
  void SetUp() override { umask_before = umask(0); }
  void TearDown() override { umask(umask_before); }

  void Use(const std::string& directory) {
    options.directory = directory;
    Reopen();
    Must(Append(Numbered(0, 10)));
    Must(graph->Flush());
    Must(Append(Numbered(10, 10)));
  }

  // Those in the directory, or the directory itself, that others have any right to.
  std::vector<std::string> Shared() const {
    std::vector<std::string> names;
    const auto look_at = [&](const fs::path& path) {
      std::error_code gone;
      const fs::perms mode = fs::status(path, gone).permissions();
      if (!gone && (mode & ~fs::perms::owner_all) != fs::perms::none)
        names.push_back(path.lexically_relative(options.directory));
    };
    look_at(options.directory);
    for (const auto& entry : fs::recursive_directory_iterator(options.directory)) look_at(entry);
    return names;
  }

  mode_t umask_before = 0;
};

TEST_F(PrivacyTest, ANewStoreIsPrivateWhateverTheUmask) {
  Use(dir / "new/store");
  const Files& files = store->database().files();
  ASSERT_OK(files.MakeDirectories(options.directory + "/past-roads"));
  ASSERT_OK(files.Create(options.directory + "/past-roads/some.roads"));
  EXPECT_THAT(Shared(), testing::IsEmpty());
  EXPECT_NE(fs::status(dir / "new").permissions(), fs::perms::owner_all);
}

TEST_F(PrivacyTest, ADirectoryWithOtherFilesKeepsItsModeAndTheirs) {
  fs::create_directory(dir / "mine");
  dir.Write("mine/past-trips.csv", "");
  Use(dir / "mine");
  EXPECT_THAT(Shared(), testing::UnorderedElementsAre(".", "past-trips.csv"));
}

TEST_F(PrivacyTest, AReleasedStoreIsMadePrivate) {
  const Words unpack = {"tar", "-xzf", InCheckout("tests/released/format-1.tar.gz"), "-C", dir.path(), "./store"};
  ASSERT_EQ(Process(unpack).Wait().status, 0);
  Use(dir / "store");
  EXPECT_THAT(Shared(), testing::IsEmpty());
}

}  // namespace
}  // namespace past::graphstore
