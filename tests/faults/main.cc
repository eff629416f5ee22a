// Hunts for a broken promise: runs a real cluster under traffic, and injects one fault after another. A seed fixes the
// faults, their victims and their lengths. See docs/design/testing.md.
#include <csignal>

#include <CLI/CLI.hpp>
#include <fmt/chrono.h>

#include "faults/faults.h"
#include "faults/subject.h"
#include "support/matchers.h"
#include "wire/channel.h"

namespace past {
namespace {

constexpr size_t kSettleEvery = 4;
constexpr size_t kLogLines = 60;

struct HuntOptions {
  uint64_t seed = 1;
  size_t faults = 30;
  size_t first = 1;
  std::vector<std::string> only;
};

// Every kind comes once before any comes again.
std::vector<std::pair<Fault, uint64_t>> Schedule(const HuntOptions& options) {
  std::vector<Fault> kinds;
  std::ranges::copy_if(AllFaults(), std::back_inserter(kinds), [&](const Fault& fault) {
    return options.only.empty() || std::ranges::count(options.only, fault.name) > 0;
  });
  Dice dice(options.seed);
  std::vector<std::pair<Fault, uint64_t>> schedule;
  while (schedule.size() < options.faults) {
    dice.Shuffle(kinds);
    for (const Fault& fault : kinds) schedule.emplace_back(fault, dice.Bits());
  }
  schedule.resize(options.faults);
  return schedule;
}

void Inject(Stage& stage, Traffic& traffic, const HuntOptions& options, Duration lease) {
  size_t number = 0;
  for (const auto& [fault, seed] : Schedule(options)) {
    if (++number < options.first) continue;
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
    if (traffic.broken()) return;
    fmt::print("{:%T} {}: {}\n",
               std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now()).time_since_epoch(),
               number, fault.name);
    Scene scene{.stage = stage, .traffic = traffic, .dice = Dice(seed), .lease = lease};
    fault.run(scene);
    if (!Stage::AwaitWhole(traffic.client())) return traffic.Break("the cluster does not become whole again");
    for (size_t party = 0; party < Stage::kEtcd; ++party) {
      if (stage.IsRunning(party)) continue;
      stage.End(party, "kill");
      return traffic.Break(fmt::format("party {} has ended by itself", party));
    }
    traffic.ExpectService();
    if (!traffic.broken() && (number % kSettleEvery == 0 || number == options.faults)) traffic.Settle();
  }
}

int Hunt(const HuntOptions& options, const SubjectOptions& subject) {
  Stage stage(subject.lease_s, subject.skip);
  if (!Stage::AwaitWhole(*Must(Client::Connect({.servers = stage.Servers()}))))
    throw std::runtime_error("the cluster does not start:\n" + stage.Logs(kLogLines));
  Traffic traffic(stage.Servers(), options.seed);
  try {
    Inject(stage, traffic, options,
           std::chrono::duration_cast<Duration>(std::chrono::duration<double>(subject.lease_s)));
  } catch (const std::exception& error) {
    traffic.Break(error.what());
  }
  const std::optional<std::string> broken = traffic.broken();
  if (broken) fmt::print("{}broken: {}\n", stage.Logs(kLogLines), *broken);
  fmt::print("seed {}: {}; {}\n", options.seed, broken ? "a rule was broken" : "no rule was broken", traffic.Summary());
  return broken ? 1 : 0;
}

int Main(int argc, char** argv) {
  HuntOptions options;
  SubjectOptions subject{.lease_s = 5, .skip = "nothing"};
  std::vector<std::string> names;
  for (const Fault& fault : AllFaults()) names.emplace_back(fault.name);
  CLI::App app("Injects faults into a cluster under traffic, until a rule is broken.");
  app.add_option("--seed", options.seed);
  app.add_option("--faults", options.faults, "How many");
  app.add_option("--first", options.first, "Begin with this one of the seed's schedule");
  app.add_option("--only", options.only, "Kinds of fault")->delimiter(',')->check(CLI::IsMember(names));
  app.add_option("--lease", subject.lease_s, "In seconds; faults last in proportion")->check(CLI::Range(1.0, 60.0));
  app.add_option("--skip", subject.skip, "A precaution for the workers to skip")
      ->check(CLI::IsMember({"nothing", "sync", "epoch", "catch-up"}));
  CLI::App* own = app.add_subcommand("subject", "Be one of the hunt's own processes");
  own->add_option("party", subject.party)->required();
  for (const auto& [name, text] : {std::pair{"directory", &subject.directory},
                                   {"listen", &subject.listen},
                                   {"advertise", &subject.advertise},
                                   {"etcd", &subject.etcd}})
    own->add_option(name, *text)->required();
  own->add_option("join", subject.join);
  CLI11_PARSE(app, argc, argv);
  std::signal(SIGPIPE, SIG_IGN);             // NOLINT(cert-err33-c): it cannot fail.
  std::setvbuf(stdout, nullptr, _IOLBF, 0);  // NOLINT(cert-err33-c): it only affects when lines appear.
  wire::PrepareGrpc();
  return own->parsed() ? RunSubject(subject) : Hunt(options, subject);
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) {
  try {
    return past::Main(argc, argv);
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);  // NOLINT(cert-err33-c): there is nowhere else to say it.
    return 2;
  }
}
