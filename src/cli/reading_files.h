// What the commands that read users' files share.
#pragma once

#include <span>

#include "cli/session.h"
#include "formats/load_options.h"

namespace past {

// --rejects, and those that say how a file is written.
Flags ReadingFlags();
StatusOr<LoadOptions> LoadOptionsFrom(const Session& session, const Arguments& arguments);

// That the files can be read, before anything is changed. Standard input, which is -, can be read once, and not in a
// shell.
Status CheckInputs(const Session& session, std::span<const std::string> paths);

}  // namespace past
