// The commands that only the program has: they run servers or a shell, or need no store.
#pragma once

#include "commands/notes.h"
#include "commands/session.h"

namespace past::cli {

using commands::Arguments;
using commands::Command;
using commands::Commands;
using commands::Flag;
using commands::Flags;
using commands::Note;
using commands::Session;

// Each from the file of that name.
Commands ShellCommands();
Commands ServerCommands();
Commands CertificateCommands();
Commands GenerateCommands();
Commands ManualCommands();
Commands ReferenceCommands();

// Lets `past load` read from brokers. It is in topic_command.cc.
void AddTopicsTo(Command& load);

}  // namespace past::cli
