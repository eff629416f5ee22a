// From the words of a command line to the command that they name.
#pragma once

#include <string>
#include <vector>

#include "cli/session.h"

namespace past::cli {

const Commands& AllCommands();

struct ParsedCommand {
  const Command* command = nullptr;  // Null if the words ask for help or the version, which is then `text`.
  Arguments arguments;
  std::string text;
};

// What the words ask for. It runs nothing. For one thread.
StatusOr<ParsedCommand> Interpret(std::vector<std::string> words);

// Runs the command, or prints help. For one thread.
Status Dispatch(Session& session, std::vector<std::string> words);

// The whole program: returns its exit status.
int RunProgram(std::vector<std::string> words);

// Prints the failure, unless it is only that the reader of our output has gone.
void Complain(const Status& status);

}  // namespace past::cli
