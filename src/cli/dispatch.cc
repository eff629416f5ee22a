#include "cli/dispatch.h"

#include <algorithm>
#include <csignal>

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include "base/text.h"
#include "base/version.h"
#include "cli/parser.h"
#include "cli/settings.h"
#include "observe/log.h"
#include "security/secrets.h"
#include "wire/channel.h"

namespace past::cli {
namespace {

const Command* Find(std::string_view name) {
  const auto found = std::ranges::find(AllCommands(), name, &Command::name);
  return found == AllCommands().end() ? nullptr : &*found;
}

// The commands whose names begin with `prefix`, one a line.
std::string Listing(std::string_view prefix) {
  std::string text;
  for (const Command& command : AllCommands()) {
    if (command.name.starts_with(prefix)) text += fmt::format("  {:<19}{}\n", command.name, command.summary);
  }
  return text;
}

std::string Overview() {
  return fmt::format(
      "PAST stores sightings: this object was at that place at that time.\n\n"
      "Usage: past COMMAND [ARGUMENTS] [OPTIONS]\n\nCommands:\n{}\n"
      "`past COMMAND --help` has the options. To begin:\n"
      "  past load sightings.csv --data store\n  past clones --data store\n",
      Listing(""));
}

// Options that all commands share may stand before the command too.
void MoveLeadingOptions(std::vector<std::string>& words) {
  const Flags shared = commands::TargetFlags() + commands::ResultFlags();
  size_t count = 0;
  while (count < words.size()) {
    const std::string_view word = words[count];
    const auto flag = std::ranges::find(shared, word.substr(0, word.find('=')), &Flag::name);
    if (flag == shared.end()) break;
    count += flag->value.empty() || word != flag->name ? 1U : 2U;
  }
  if (count >= words.size()) return;
  std::rotate(words.begin(), words.begin() + static_cast<ptrdiff_t>(count),
              std::find(words.begin() + static_cast<ptrdiff_t>(count), words.end(), "--"));
}

bool IsClosedPipe(const Status& status) { return ReasonOf(status) == Reason::kReaderGone; }

void PrepareProcess() {
  // A closed pipe becomes an error that we handle.
  std::signal(SIGPIPE, SIG_IGN);  // NOLINT(cert-err33-c): it cannot fail.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;  // A large store keeps thousands open.
    setrlimit(RLIMIT_NOFILE, &files);
  }
  spdlog::set_default_logger(spdlog::stderr_logger_mt("past"));
  observe::SetLogFormat(observe::LogFormat::kText);
  spdlog::set_level(spdlog::level::warn);
  wire::PrepareGrpc();
}

}  // namespace

const Commands& AllCommands() {
  static const Commands all = [] {
    Commands commands = commands::DataCommands();
    AddTopicsTo(*std::ranges::find(commands, "load", &Command::name));
    for (const auto family :
         {ShellCommands, ServerCommands, CertificateCommands, GenerateCommands, ManualCommands, ReferenceCommands})
      std::ranges::move(family(), std::back_inserter(commands));
    return commands;
  }();
  return all;
}

StatusOr<ParsedCommand> Interpret(std::vector<std::string> words) {
  if (!words.empty() && words[0].starts_with("--")) MoveLeadingOptions(words);
  const auto is_help = [](std::string_view word) { return word == "help" || word == "--help" || word == "-h"; };
  if (words.empty()) return Invalid("name a command\n\n{}", Overview());
  if (words[0] == "--version" || words[0] == "version")
    return ParsedCommand{.text = fmt::format("past {}\n", ProgramVersion())};
  if (is_help(words[0])) {
    if (words.size() == 1) return ParsedCommand{.text = Overview()};
    words.erase(words.begin());
    words.emplace_back("--help");
  }

  const Command* command = words.size() > 1 ? Find(words[0] + ' ' + words[1]) : nullptr;
  const ptrdiff_t name_words = command ? 2 : 1;
  if (!command) command = Find(words[0]);
  if (!command) {
    const std::string family = Listing(words[0] + ' ');
    if (family.empty()) return Invalid("there is no command {}; `past help` lists them", Quoted(words[0]));
    if (words.size() > 1 && is_help(words[1]))
      return ParsedCommand{.text = fmt::format("{}\nExample:\n  past {} --help\n", family, Trim(family.substr(2, 18)))};
    return Invalid("name one of these commands:\n{}", family);
  }
  words.erase(words.begin(), words.begin() + name_words);
  PAST_ASSIGN_OR_RETURN(std::optional<Arguments> arguments, ParseArguments(*command, std::move(words)));
  if (!arguments) return ParsedCommand{.text = HelpFor(*command)};
  return ParsedCommand{.command = command, .arguments = *std::move(arguments)};
}

Status Dispatch(Session& session, std::vector<std::string> words) {
  PAST_ASSIGN_OR_RETURN(ParsedCommand parsed, Interpret(std::move(words)));
  auto& [command, arguments, text] = parsed;
  if (!command) return session.out()(text);
  if (!session.in_shell()) PAST_RETURN_IF_ERROR(ApplySettings(*command, arguments));
  for (const Flag& flag : command->flags) {
    if (flag.count == Flag::Count::kRequired && !arguments.Has(flag.name))
      return Invalid("{} is required; see `past {} --help`", flag.name, command->name);
  }
  return command->run(session, arguments);
}

void Complain(const Status& status) {
  if (!IsClosedPipe(status)) Note("past: " + security::Redacted(MessageOf(status)));
}

int RunProgram(std::vector<std::string> words) {
  PrepareProcess();
  ProgramSession session;
  Status status = Dispatch(session, std::move(words));
  status.Update(session.Close());
  if (status.ok()) return 0;
  Complain(status);
  return IsClosedPipe(status) ? 128 + SIGPIPE : 1;
}

}  // namespace past::cli
