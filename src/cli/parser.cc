#include "cli/parser.h"

#include <algorithm>
#include <map>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/text.h"

namespace past::cli {
namespace {

// CLI11 would read [a,b] as a list, and a key may look like that. No argument can begin with this.
constexpr char kGuard = '\0';

struct Parser {
  explicit Parser(const Command& command)
      : app(std::string(command.summary) + ".\n", fmt::format("past {}", command.name)) {
    app.footer(fmt::format("Example:\n  {}", command.example));
    app.get_formatter()->column_width(32);
    app.get_formatter()->label("Positionals", "Arguments");
    app.get_formatter()->label("REQUIRED", "");
    for (const Flag& flag : command.flags) options.push_back(Add(flag));
  }

  CLI::Option* Add(const Flag& flag) {
    const bool named = flag.is_option();
    const std::string name(flag.name);
    const std::string help = flag.FullHelp();
    if (named && flag.value.empty()) return app.add_flag(name, help)->disable_flag_override();
    CLI::Option* option = app.add_option(name, help)->type_name(std::string(flag.value));
    if (named) option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (!named && (flag.count == Flag::Count::kAny || flag.count == Flag::Count::kOneOrMore))
      option->expected(1, -1)->allow_extra_args();
    // A flag that is required may yet come from a setting.
    return option->required(!named && (flag.count == Flag::Count::kRequired || flag.count == Flag::Count::kOneOrMore));
  }

  CLI::App app;
  std::vector<const CLI::Option*> options;
};

// Kept, since a shell would spend more time making a parser than asking its query.
Parser& ParserFor(const Command& command) {
  static std::map<const Command*, Parser> parsers;
  return parsers.try_emplace(&command, command).first->second;
}

}  // namespace

StatusOr<std::optional<Arguments>> ParseArguments(const Command& command, std::vector<std::string> words) {
  Parser& parser = ParserFor(command);
  std::ranges::reverse(words);
  for (std::string& word : words) {
    if (word.starts_with('[')) word.insert(0, 1, kGuard);
  }
  try {
    parser.app.clear();
    parser.app.parse(words);
  } catch (const CLI::CallForHelp&) {
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    return Invalid("{}; see `past {} --help`", Printable(error.what()), command.name);
  }
  Arguments arguments;
  for (size_t i = 0; i < parser.options.size(); ++i) {
    if (parser.options[i]->empty()) continue;
    std::vector<std::string> values = parser.options[i]->results();
    if (values.size() > 1 && !command.flags[i].is_repeatable())
      return Invalid("give {} once; it cannot have several values", command.flags[i].name);
    for (std::string& value : values) {
      if (value.starts_with(kGuard)) value.erase(0, 1);
    }
    arguments.Set(command.flags[i].name, std::move(values));
  }
  return arguments;
}

std::string HelpFor(const Command& command) { return ParserFor(command).app.help(); }

}  // namespace past::cli
