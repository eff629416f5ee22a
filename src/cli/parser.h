// The only user of CLI11, which is slow to compile.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/program_commands.h"

namespace past::cli {

// Nothing if the words ask for help. `command` must live as long as the program. For one thread.
StatusOr<std::optional<Arguments>> ParseArguments(const Command& command, std::vector<std::string> words);

std::string HelpFor(const Command& command);

}  // namespace past::cli
