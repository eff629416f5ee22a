// The program as a client of one store or server.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "support/matchers.h"
#include "support/process.h"

namespace past {

// Runs commands, with the words of `target` added to each.
class CommandLine {
 public:
  explicit CommandLine(Words where = {}) : target(std::move(where)) {}

  Outcome Try(const Words& words, std::string_view input = {}) const { return RunPast(words + target, input); }

  // The standard output of a command that has to succeed.
  std::string Past(const Words& words, std::string_view input = {}) const {
    const Outcome outcome = Try(words, input);
    EXPECT_EQ(outcome.status, 0) << testing::PrintToString(words) << ": " << outcome.err;
    return outcome.out;
  }

  // The standard error of a command that has to fail and print no rows.
  std::string Complaint(const Words& words, std::string_view input = {}) const {
    const Outcome outcome = Try(words, input);
    EXPECT_EQ(outcome.status, 1) << testing::PrintToString(words);
    EXPECT_EQ(outcome.out, "");
    return outcome.err;
  }

  Words target;  // Such as {"--data", DIR} or {"--server", ADDRESS}.
};

// A fixture whose commands work on the store in `dir / "store"`, until it sets another `target`.
template <typename Base = testing::Test>
// NOLINTNEXTLINE(misc-multiple-inheritance): so that a test can call Past without naming an object.
class CommandLineTest : public Base, public CommandLine {
 protected:
  CommandLineTest() { target = {"--data", dir / "store"}; }

  TempDir dir;
};

}  // namespace past
