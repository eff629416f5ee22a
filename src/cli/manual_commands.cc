// The manual page and the shell's completion, made from the commands themselves.
#include <map>

#include <fmt/ranges.h>

#include "base/text.h"
#include "base/version.h"
#include "cli/dispatch.h"

namespace past::cli {
namespace {

std::string Roff(std::string_view text) {
  std::string out = "\\&";
  for (const char c : text) {
    constexpr std::string_view kSpecial = "-\\'`";
    constexpr auto kEscapes = std::to_array<std::string_view>({"\\-", "\\e", "\\(aq", "\\(ga"});
    const size_t special = kSpecial.find(c);
    out += special == std::string_view::npos ? std::string_view(&c, 1) : kEscapes[special];
  }
  return out;
}

std::string Entry(const Flag& flag) {
  return fmt::format(".TP\n\\fB{}\\fR {}\n{}\n", Roff(flag.name), Roff(flag.value), Roff(flag.FullHelp()));
}

Status PrintManual(Session& session, const Arguments& /*arguments*/) {
  const Flags shared = commands::TargetFlags() + commands::ResultFlags();
  std::string page = fmt::format(
      ".TH PAST 1 \"\" \"past {}\"\n.nh\n.ad l\n.SH NAME\npast \\- store sightings, and ask where an object has been "
      "and who was with it\n"
      ".SH SYNOPSIS\n\\fBpast\\fR COMMAND [ARGUMENTS] [OPTIONS]\n"
      ".SH DESCRIPTION\nA sighting says that an object was at a place at a time. Results go to standard output, and "
      "notes to "
      "standard error. A failure has exit status 1.\n.SH OPTIONS\nThe commands that work on a store share these.\n",
      ProgramVersion());
  for (const Flag& flag : shared) page += Entry(flag);
  page += ".SH COMMANDS\n";
  for (const Command& command : AllCommands()) {
    page += fmt::format(".SS past {}\n{}.\n", Roff(command.name), Roff(command.summary));
    for (const Flag& flag : command.flags) {
      if (std::ranges::count(shared, flag.help, &Flag::help) == 0) page += Entry(flag);
    }
    page += fmt::format(".PP\nExample: {}\n", Roff(command.example));
  }
  page += fmt::format(
      ".SH ENVIRONMENT\n{}\n.SH SEE ALSO\n/usr/share/doc/past/docs/guides/operating.md\n",
      Roff("PAST_TOKEN has the secret of a token. Each option of a server, and each that says how to reach one, may be "
           "given as a variable instead, as PAST_SERVER is for --server."));
  return session.out()(page);
}

Status PrintCompletion(Session& session, const Arguments& arguments) {
  if (arguments.Text("SHELL", "bash") != "bash")
    return Invalid("there is no completion for {}; choose bash", Quoted(arguments.Text("SHELL")));
  std::map<std::string_view, std::vector<std::string_view>> families;
  std::string cases;
  for (const Command& command : AllCommands()) {
    const size_t space = command.name.find(' ');
    std::vector<std::string_view>& family = families[command.name.substr(0, space)];
    if (space != std::string_view::npos) family.push_back(command.name.substr(space + 1));
    std::string flags = "--help";
    for (const Flag& flag : command.flags) {
      if (flag.is_option()) flags += fmt::format(" {}", flag.name);
    }
    cases += fmt::format("    '{} '*) [[ $word == -* ]] && choices='{}' ;;\n", command.name, flags);
  }
  std::string first_words = "help";
  for (const auto& [first, seconds] : families) {
    first_words += fmt::format(" {}", first);
    if (!seconds.empty()) cases += fmt::format("    '{} ') choices='{}' ;;\n", first, fmt::join(seconds, " "));
  }
  return session.out()(
      fmt::format("_past() {{\n  local word=${{COMP_WORDS[COMP_CWORD]}} choices=\n  case "
                  "\"${{COMP_WORDS[*]:1:COMP_CWORD-1}} \" in\n"
                  "    ' ' | 'help ') choices='{}' ;;\n{}  esac\n  mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- "
                  "\"$word\")\n}}\n"
                  "complete -o default -F _past past\n",
                  first_words, cases));
}

}  // namespace

Commands ManualCommands() {
  return {{"manual", "Print the manual page", "past manual | man -l -", {}, PrintManual},
          {"completion",
           "Print the script that completes commands in bash",
           "source <(past completion bash)",
           {{"SHELL", "", "bash"}},
           PrintCompletion}};
}

}  // namespace past::cli
