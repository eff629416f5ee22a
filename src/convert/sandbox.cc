#include "convert/sandbox.h"

#include <cerrno>
#include <cstddef>
#include <cstring>
#include <vector>

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

namespace past::convert {

Status EnterSandbox(uint64_t memory_bytes) {
  // What is needed to use memory, to write the result, and to end.
  const std::vector<uint32_t> allowed = {
      SYS_read,     SYS_pread64,       SYS_lseek,        SYS_write,          SYS_writev,       SYS_close,
      SYS_fcntl,    SYS_brk,           SYS_mmap,         SYS_mremap,         SYS_munmap,       SYS_madvise,
      SYS_mprotect, SYS_futex,         SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_getpid,
      SYS_gettid,   SYS_clock_gettime, SYS_exit,         SYS_exit_group,     SYS_getrandom};
  std::vector<sock_filter> filter = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr))};
  for (const uint32_t call : allowed) {
    filter.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1));
    filter.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
  }
  filter.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES));
  const sock_fprog program{.len = static_cast<uint16_t>(filter.size()), .filter = filter.data()};

  rlimit memory{};
  getrlimit(RLIMIT_DATA, &memory);
  memory.rlim_cur = std::min<rlim_t>(memory.rlim_cur, memory_bytes);
  const rlimit no_core{};
  if (setrlimit(RLIMIT_DATA, &memory) != 0 || setrlimit(RLIMIT_CORE, &no_core) != 0 ||
      prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
    return Error(StatusCode::kFailedPrecondition, "this system cannot confine the reader of the format: {}",
                 std::strerror(errno));
  }
  return OkStatus();
}

}  // namespace past::convert
