// Options that are not given as flags come from the environment, and failing that from the file of --config.
#pragma once

#include "cli/program_commands.h"

namespace past::cli {

// Each flag of a server is a setting. Those of other commands are the ones that say how to reach a server. It fails on
// a setting that no command has, and then on a required flag that is still missing.
Status ApplySettings(const Command& command, Arguments& arguments);

// Of a small file that an option names.
StatusOr<std::string> ReadSmallFile(const std::string& path);

}  // namespace past::cli
