// What the commands that read users' files share.
#pragma once

#include <span>

#include "commands/session.h"
#include "formats/tables/load_options.h"

namespace past::commands {

// --rejects, and those that say how a file is written.
Flags ReadingFlags();
StatusOr<formats::LoadOptions> LoadOptionsFrom(const Session& session, const Arguments& arguments);

// That the files can be read, before anything is changed. Standard input, which is -, can be read once, and not in a
// shell.
Status CheckInputs(const Session& session, std::span<const std::string> paths);

}  // namespace past::commands
