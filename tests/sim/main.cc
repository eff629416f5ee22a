// Runs a cluster in one process with virtual time, injects faults, and checks every answer. See docs/design/testing.md.
#include <CLI/CLI.hpp>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include "sim/faults.h"
#include "sim/hunt.h"
#include "sim/scenarios.h"

namespace past::sim {
namespace {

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

int Main(int argc, char** argv) {
  HuntOptions options;
  std::string scenario;
  int verbosity = 0;
  std::vector<std::string> names;
  for (const FaultKind& fault : AllFaults()) names.emplace_back(fault.name);
  CLI::App app("Simulates a cluster with faults. The same options give the same run.");
  app.add_option("--seed", options.seed);
  app.add_option("--faults", options.faults, "At least so many");
  app.add_option("--workers", options.workers, "By default 3 to 5, by the seed")->check(CLI::Range(2, 1000));
  app.add_option("--copies", options.copies, "By default 1, 2 or 3, by the seed")->check(CLI::Range(1, 3));
  app.add_option("--only", options.only, "These kinds of fault")->delimiter(',')->check(CLI::IsMember(names));
  app.add_option("--skip", options.skip, "A precaution to leave out, to see that it is missed")
      ->check(CLI::IsMember({"sync",        "directory-sync", "catch-up",        "directory-check",  "etcd-head",
                             "raise-epoch", "log-epoch",      "erase-in-flight", "read-fence",       "publish",
                             "link-probes", "forward",        "own-owners",      "move-tail",        "strays",
                             "hold",        "commit-first",   "best-log",        "journal-erasures", "move-journal"}));
  app.add_flag("--alerts", options.alerts, "Also write to a graph with stored rules, and expect every alert");
  app.add_flag("--changes", options.changes, "Also keep copies of a graph by its changes, and expect them to be exact");
  app.add_option("--scenario", scenario, "In place of random faults")->check(CLI::IsMember(ScenarioNames()));
  app.add_flag("-v", verbosity, "Print the servers' logs; twice, every request too");
  CLI11_PARSE(app, argc, argv);

  Scheduler scheduler(options.seed);
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("simulation", std::make_shared<TimedSink>(scheduler)));
  spdlog::set_level(std::array{spdlog::level::off, spdlog::level::info, spdlog::level::debug}.at(
      static_cast<size_t>(std::min(verbosity, 2))));
  scheduler.Run([&] { scenario.empty() ? Hunt(scheduler, options) : RunScenario(scheduler, scenario, options); });
  fmt::print("broken: every thread waits for ever\n");
  return 1;
}

}  // namespace
}  // namespace past::sim

int main(int argc, char** argv) { return past::sim::Main(argc, argv); }  // NOLINT(bugprone-exception-escape)
