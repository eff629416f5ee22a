// The commands of docs/start/tutorial.md print what the page says.
#include <regex>
#include <sstream>

#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

struct Step {
  std::string command;
  std::string printed;
};

std::vector<Step> StepsOf(const std::string& page) {
  std::vector<Step> steps;
  std::istringstream lines(page);
  bool in_console = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      in_console = line == "```console";
    } else if (in_console && line.starts_with("$ ")) {
      steps.push_back({.command = line.substr(2)});
    } else if (in_console) {
      steps.at(steps.size() - 1).printed += line + "\n";
    }
  }
  return steps;
}

std::string WithoutDurations(const std::string& text) {
  return std::regex_replace(text, std::regex(R"(, in [0-9.]+s\n)"), "\n");
}

TEST(Tutorial, EachCommandPrintsWhatThePageSays) {
  const TempDir dir;
  std::filesystem::copy(InCheckout("examples/tutorial"), dir.path());
  const std::string programs = std::filesystem::path(PastProgram()).parent_path();
  const std::vector<Step> steps = StepsOf(ReadFile(InCheckout("docs/start/tutorial.md")));
  ASSERT_FALSE(steps.empty());
  for (const auto& [command, printed] : steps) {
    const std::string script = R"(cd "$0" && PATH=$1:$PATH && exec 2>&1; )" + command;
    const Outcome outcome = Process({"bash", "-o", "pipefail", "-c", script, dir.path(), programs}).Wait();
    EXPECT_EQ(WithoutDurations(outcome.out), WithoutDurations(printed)) << command;
    const bool shows_failure = ("\n" + printed).find("\npast: ") != std::string::npos;
    EXPECT_EQ(outcome.status, shows_failure ? 1 : 0) << command;
  }
}

}  // namespace
}  // namespace past
