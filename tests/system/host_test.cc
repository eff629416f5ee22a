// What a server learns about its machine: its limit on memory, and whether its backups' file system is mounted.
#include "support/files.h"
#include "support/matchers.h"
#include "worker/memory_limit.h"
#include "worker/mounts.h"

namespace past {
namespace {

class Host : public testing::Test {
 protected:
  void Put(const std::string& name, const std::string& contents) const {
    std::filesystem::create_directories((root.path() / name).parent_path());
    root.Write(name, contents);
  }

  Status Check(const std::string& path) const { return worker::CheckMounted(path, root / "etc"); }

  TempDir root;
};

TEST_F(Host, TheMemoryLimitIsTheLowestOfTheCgroupAndItsParents) {
  Put("proc/self/cgroup", "0::/system.slice/past.service\n");
  Put("sys/fs/cgroup/system.slice/past.service/memory.max", "max\n");
  Put("sys/fs/cgroup/system.slice/other.service/memory.max", "1\n");
  EXPECT_EQ(worker::CgroupMemoryLimit(root.path()), SIZE_MAX);
  Put("sys/fs/cgroup/system.slice/past.service/memory.max", "4000\n");
  EXPECT_EQ(worker::CgroupMemoryLimit(root.path()), 4000);
  Put("sys/fs/cgroup/system.slice/memory.max", "3000\n");
  EXPECT_EQ(worker::CgroupMemoryLimit(root.path()), 3000);
  Put("sys/fs/cgroup/memory.max", "2000\n");
  EXPECT_EQ(worker::CgroupMemoryLimit(root.path()), 2000);
}

TEST_F(Host, TheMemoryLimitOfVersion1CountsToo) {
  Put("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n");
  Put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  Put("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  EXPECT_EQ(worker::CgroupMemoryLimit(root.path()), 5000);
}

TEST_F(Host, ADirectoryUnderAMountThatFailedIsRefused) {
  const std::string backups = root / "backups";
  std::filesystem::create_directory(backups);
  std::filesystem::create_directory_symlink(backups, root / "link");
  EXPECT_OK(Check(backups));
  Put("etc/fstab", "/dev/sda1 / ext4 defaults 0 1\nproc /proc proc defaults\n/dev/sda2 none swap sw\nnas:/past " +
                       backups + "/ nfs nofail 0 0\n");
  for (const std::string& path : {backups, backups + "/nightly", root / "link/nightly"})
    EXPECT_THAT(Check(path), Fails(StatusCode::kFailedPrecondition, "is not mounted")) << path;
  EXPECT_OK(Check(backups + "-local"));
  EXPECT_OK(Check("/proc/self"));

  Put("etc/fstab", fmt::format("{} {} none bind\n", root / "link", backups));
  EXPECT_OK(Check(backups));
  Put("etc/systemd/system/backups.mount", "[Mount]\nWhat=nas:/past\nWhere = " + backups + "\n");
  EXPECT_THAT(Check(backups), Fails(StatusCode::kFailedPrecondition, "is not mounted"));
}

}  // namespace
}  // namespace past
