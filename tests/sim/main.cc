// Runs a cluster in one process with virtual time, injects faults, and checks every answer. See docs/design/testing.md.
#include <cstdlib>

#include <CLI/CLI.hpp>
#include <fmt/ranges.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include "sim/faults.h"
#include "sim/users.h"

namespace past::sim {
namespace {

constexpr size_t kMostAtOnce = 3;

struct Options {
  uint64_t seed = 1;
  size_t faults = 30;
  size_t workers = 4;
  uint32_t copies = 0;
  std::vector<std::string> only;
  std::string skip;
  int verbosity = 0;
};

// Gives each line the virtual time and its machine.
class TimedSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit TimedSink(const Scheduler& scheduler) : scheduler_(scheduler) {}

 protected:
  void sink_it_(const spdlog::details::log_msg& message) override {
    fmt::print(stderr, "{:10.3f} {:<5} {}\n", std::chrono::duration<double>(scheduler_.elapsed()).count(),
               scheduler_.host() ? scheduler_.host()->name() : "", message.payload);
  }
  void flush_() override {}

 private:
  const Scheduler& scheduler_;
};

// Injects one fault or several that overlap, and returns how many once all are over.
size_t InjectSome(Scheduler& scheduler, Cluster& cluster, std::span<const Fault> faults) {
  Dice& dice = scheduler.dice();
  std::vector<Thread> running;
  for (size_t left = 1 + dice.Below(kMostAtOnce); left > 0; --left) {
    const Fault fault = dice.Pick(faults);
    if (fault.loses_a_copy && !running.empty()) continue;
    spdlog::info("fault: {}", fault.name);
    running.emplace_back([&, fault] { fault.inject(scheduler, cluster); });
    if (fault.loses_a_copy) break;
    Sleep(std::chrono::milliseconds(dice.Between(0, 3000)));
  }
  return running.size();
}

// It ends the process, since the fibers of the servers cannot be ended.
[[noreturn]] void Simulate(Scheduler& scheduler, const Options& options) {
  Dice& dice = scheduler.dice();
  const uint32_t copies = options.copies != 0 ? options.copies : 1 + static_cast<uint32_t>(options.seed % 3);
  std::vector<Fault> faults;
  std::ranges::copy_if(AllFaults(), std::back_inserter(faults), [&](const Fault& fault) {
    return options.only.empty() ? copies > 1 || !fault.loses_a_copy : std::ranges::count(options.only, fault.name) > 0;
  });
  Cluster cluster(scheduler,
                  {.workers = options.workers,
                   .copies = copies,
                   .lies = {.files = options.skip == "sync", .directories = options.skip == "directory-sync"}});
  HookFaultPoints(scheduler, cluster, options.skip);
  Users users(scheduler, cluster);
  size_t injected = 0;
  while (injected < options.faults && !cluster.broken()) {
    Sleep(std::chrono::milliseconds(dice.Between(0, 3000)));
    injected += InjectSome(scheduler, cluster, faults);
    Sleep(std::chrono::milliseconds(dice.Between(0, 3000)));
    users.Settle();
  }
  if (cluster.broken()) fmt::print("broken: {}\n", *cluster.broken());
  fmt::print("seed {}, copies {}: {} faults in {} s, {} calls, digest {:016x}; served {}\n", options.seed, copies,
             injected, scheduler.elapsed().count() / kSecond, cluster.network().calls(), scheduler.digest(),
             users.served());
  std::_Exit(std::fflush(stdout) == 0 && !cluster.broken() ? 0 : 1);
}

int Main(int argc, char** argv) {
  Options options;
  std::vector<std::string> names;
  for (const Fault& fault : AllFaults()) names.emplace_back(fault.name);
  CLI::App app("Simulates a cluster with faults. The same options give the same run.");
  app.add_option("--seed", options.seed);
  app.add_option("--faults", options.faults, "At least so many");
  app.add_option("--workers", options.workers)->check(CLI::Range(2, 1000));
  app.add_option("--copies", options.copies, "By default 1, 2 or 3, by the seed")->check(CLI::Range(1, 3));
  app.add_option("--only", options.only, "These kinds of fault")->delimiter(',')->check(CLI::IsMember(names));
  app.add_option("--skip", options.skip, "A precaution to leave out, to see that it is missed")
      ->check(CLI::IsMember({"sync", "directory-sync", "catch-up", "directory-check", "etcd-head"}));
  app.add_flag("-v", options.verbosity, "Print the servers' logs; twice, every request too");
  CLI11_PARSE(app, argc, argv);

  Scheduler scheduler(options.seed);
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("simulation", std::make_shared<TimedSink>(scheduler)));
  spdlog::set_level(std::array{spdlog::level::off, spdlog::level::info, spdlog::level::debug}.at(
      static_cast<size_t>(std::min(options.verbosity, 2))));
  scheduler.Run([&] { Simulate(scheduler, options); });
  fmt::print("broken: every thread waits for ever\n");
  return 1;
}

}  // namespace
}  // namespace past::sim

int main(int argc, char** argv) { return past::sim::Main(argc, argv); }  // NOLINT(bugprone-exception-escape)
