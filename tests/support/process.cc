#include "support/process.h"

#include <array>
#include <csignal>
#include <cstdlib>
#include <iterator>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/runtime.h"
#include "support/waiting.h"

namespace past {
namespace {

std::vector<char*> Pointers(Words& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

// Tests run in several processes at once, and a port may lie unused between its choice and a start or a restart. So a
// process claims its ports for life, by holding an abstract Unix socket that is named after each.
bool ClaimPort(uint16_t port) {
  sockaddr_un name{.sun_family = AF_UNIX};
  fmt::format_to(&name.sun_path[1], "past-test-port-{}", port);
  const int claim = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (bind(claim, reinterpret_cast<const sockaddr*>(&name), sizeof name) == 0) return true;
  close(claim);
  return false;
}

}  // namespace

Words operator+(Words a, const Words& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::string PastProgram() { return PAST_PROGRAM; }

std::string InCheckout(std::string_view name) { return fmt::format("{}/{}", PAST_SOURCE_DIR, name); }

Process::Process(const Words& command, std::string_view input, const Words& environment) {
  const std::array paths = {dir_.Write("in", input), dir_.Write("out", ""), dir_.Write("err", "")};
  Words arguments = command;
  Words variables = environment;
  for (char* const* variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("PAST_")) variables.emplace_back(*variable);
  }
  const std::vector<char*> argv = Pointers(arguments);
  const std::vector<char*> envp = Pointers(variables);
  id_ = fork();
  if (id_ < 0) throw std::runtime_error("cannot start " + command[0]);
  if (id_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (size_t stream = 0; stream < paths.size(); ++stream) {
    dup2(open(paths[stream].c_str(), O_CLOEXEC | (stream == 0 ? O_RDONLY : O_WRONLY)), static_cast<int>(stream));
  }
  execvpe(argv[0], argv.data(), envp.data());
  _exit(127);
}

Process::~Process() {
  if (id_ == 0) return;
  Signal(SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Process::Signal(int signal) const {
  if (id_ != 0) kill(id_, signal);
}

bool Process::IsRunning() const {
  siginfo_t ended{};
  return id_ != 0 && waitid(P_PID, static_cast<id_t>(id_), &ended, WEXITED | WNOHANG | WNOWAIT) == 0 &&
         ended.si_pid == 0;
}

Outcome Process::Wait() {
  int status = 0;
  if (id_ == 0 || waitpid(std::exchange(id_, 0), &status, 0) < 0)
    throw std::runtime_error("there is no process to wait for");
  return {.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          .out = ReadFile(dir_ / "out"),
          .err = ReadFile(dir_ / "err")};
}

std::string Process::AwaitLine(std::string_view marker) const {
  std::string text;
  const auto written = [&] {
    text = ReadFile(dir_ / "err");
    return text.find('\n', text.find(marker)) != std::string::npos;
  };
  if (!Eventually(written))
    throw std::runtime_error(fmt::format("no line with '{}' came; there was: {}", marker, text));
  const size_t begin = text.find(marker) + marker.size();
  return text.substr(begin, text.find('\n', begin) - begin);
}

size_t Process::PeakMemoryBytes() const {
  const std::string status = ReadFile(fmt::format("/proc/{}/status", id_));
  return std::stoul(status.substr(status.find("VmHWM:") + 6)) * 1024;
}

uint64_t Process::CpuTicks() const {
  std::istringstream fields(ReadFile(fmt::format("/proc/{}/stat", id_)));
  const Words words{std::istream_iterator<std::string>(fields), {}};
  return std::stoul(words.at(13)) + std::stoul(words.at(14));
}

HttpAnswer HttpGet(const std::string& url, const Words& options) {
  const Outcome outcome =
      Process(Words{"curl", "--silent", "--noproxy", "*", "--write-out", "%{stderr}%{http_code}", url} + options)
          .Wait();
  return {.status = std::stoi(outcome.err), .body = outcome.out};
}

std::string FreeAddress() {
  // Below the ports that the kernel gives out, so that no other connection takes it before it is used.
  static std::atomic<uint32_t> next = static_cast<uint32_t>(RandomId());
  for (int tries = 0; tries < 1000; ++tries) {
    const auto port = static_cast<uint16_t>(12'000 + (next++ % 20'000));
    if (!ClaimPort(port)) continue;
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const sockaddr_in address{
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {.s_addr = htonl(INADDR_LOOPBACK)}};
    const bool bound = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
    close(probe);
    if (bound) return fmt::format("127.0.0.1:{}", port);
  }
  throw std::runtime_error("cannot find a free port");
}

}  // namespace past
