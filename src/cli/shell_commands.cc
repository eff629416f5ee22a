#include <iostream>

#include <sys/stat.h>
#include <unistd.h>

#include "base/thread.h"
#include "cli/dispatch.h"
#include "cli/held_output.h"
#include "cli/signals.h"
#include "cli/words.h"

namespace past::cli {
namespace {

// False if the line says to leave.
StatusOr<bool> RunLine(Session& session, std::string_view line) {
  PAST_ASSIGN_OR_RETURN(std::vector<std::string> words, SplitWords(line));
  if (!words.empty() && words[0] == "past") words.erase(words.begin());
  if (words.empty()) return true;
  if (words[0] == "exit" || words[0] == "quit") return false;
  PAST_RETURN_IF_ERROR(Dispatch(session, std::move(words)));
  return true;
}

// Calls `before_waiting` whenever the next line has yet to come.
Status RunLines(Session& session, const std::function<Status()>& before_waiting) {
  std::string line;
  for (size_t number = 1; std::getline(std::cin, line); ++number) {
    const StatusOr<bool> go_on = RunLine(session, line);
    if (!go_on.ok()) return Annotate(go_on.status(), fmt::format("line {}", number));
    if (!*go_on) break;
    if (std::cin.rdbuf()->in_avail() <= 0) PAST_RETURN_IF_ERROR(before_waiting());
  }
  return OkStatus();
}

// If so, notes and results must come in the order in which they were made.
bool NotesShareOutput() {
  struct stat out{};
  struct stat notes{};
  return fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &notes) == 0 && out.st_dev == notes.st_dev &&
         out.st_ino == notes.st_ino;
}

Status RunScript(Session& session) {
  if (NotesShareOutput()) return RunLines(session, OkStatus);
  HeldOutput held(session.out());
  const formats::Output direct = session.ExchangeOut(std::bind_front(&HeldOutput::Write, &held));
  Status status = RunLines(session, std::bind_front(&HeldOutput::Flush, &held));
  status.Update(held.Flush());
  session.ExchangeOut(direct);
  return status;
}

void Converse(Session& session, Client& client, const HeldSignals& interrupts) {
  const Thread watcher([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      if (interrupts.Came()) client.Cancel();
    }
  });
  Note("Type a command without `past`, or `help`. Ctrl-C stops a command, and Ctrl-D leaves.");
  for (std::string line; std::cerr << "past> " && std::getline(std::cin, line);) {
    const StatusOr<bool> go_on = RunLine(session, line);
    if (!go_on.ok()) Complain(go_on.status());
    if (!go_on.value_or(true)) return;
  }
  Note("");
}

Status Shell(Session& session, const Arguments& arguments) {
  if (session.in_shell()) return Invalid("this is a shell already");
  std::optional<HeldSignals> interrupts;
  if (isatty(STDIN_FILENO) == 1) interrupts.emplace({SIGINT});
  PAST_RETURN_IF_ERROR(session.Style(arguments).status());
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kWrite));
  session.EnterShell(arguments);
  std::ios::sync_with_stdio(false);
  if (!interrupts) return RunScript(session);
  Converse(session, *client, *interrupts);
  return OkStatus();
}

}  // namespace

Commands ShellCommands() {
  return {{.name = "shell",
           .summary = "Run commands, one a line, over one connection",
           .example = "printf 'trace AB-12345\\nclones\\n' | past shell --server 127.0.0.1:7400",
           .flags = commands::TargetFlags() + commands::ResultFlags() +
                    Flags{{"--tz", "ZONE", "The zone for commands that name none"},
                          {"--local-time", api::kSwitch, "Print times with the offset of --tz, and not in UTC"}},
           .run = Shell}};
}

}  // namespace past::cli
