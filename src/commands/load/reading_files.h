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

// Adds the keys in the files of --objects. A file is read as one of objects is, and its other columns do not matter.
// One without keys is an error, since no objects would mean all. `outcome` ends that message.
Status AddObjectsInFiles(const Session& session, const Arguments& arguments, std::vector<std::string>& objects,
                         std::string_view outcome = "so nothing was added");

}  // namespace past::commands
