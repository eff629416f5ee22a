// The reference pages, and the description that the Python client is generated from. scripts/generate keeps them.
#include <absl/strings/str_replace.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "cli/dispatch.h"
#include "commands/option_values.h"
#include "http/openapi.h"
#include "http/routes.h"

namespace past::cli {
namespace {

std::string FlagTable(const Flags& flags) {
  std::string table = flags.empty() ? "" : "\n| Parameter | Meaning |\n|---|---|\n";
  for (const Flag& flag : flags) {
    const std::string usage = absl::StrReplaceAll(
        fmt::format("{}{}{}", flag.name, flag.value.empty() ? "" : " ", flag.value), {{"|", "\\|"}});
    table += fmt::format("| `{}{}` | {}{} |\n", usage, !flag.is_option() && flag.is_repeatable() ? "..." : "",
                         flag.is_required() ? "Required. " : "", flag.FullHelp());
  }
  return table;
}

std::string ColumnList(const api::Operation& operation) {
  std::string list;
  std::string_view condition;
  for (const api::Column& column : operation.AllColumns()) {
    const bool begins_group = std::exchange(condition, column.condition) != column.condition;
    if (begins_group) {
      list += fmt::format("; {} also ", condition);
    } else if (!list.empty()) {
      list += ", ";
    }
    list += fmt::format("`{}`", column.name);
  }
  if (list.empty()) return {};
  return fmt::format("\nColumns{}: {}.\n", operation.mode.empty() ? "" : fmt::format(" with `{}`", operation.mode),
                     list);
}

std::string CommandsPage() {
  const Flags shared = commands::TargetFlags() + commands::ResultFlags();
  std::string page =
      "# Commands\n\n<!-- scripts/generate makes this page from the declarations in src/api. -->\n\n"
      "[The command line](command-line.md) explains what all commands have in common. Those that work on a store share "
      "these options.\n" +
      FlagTable(shared);
  for (const Command& command : AllCommands()) {
    Flags own = command.flags;
    std::erase_if(own, [&](const Flag& flag) { return std::ranges::count(shared, flag.help, &Flag::help) > 0; });
    page += fmt::format("\n## {}\n\n{}.\n\n```sh\n{}\n```\n{}", command.name, command.summary, command.example,
                        FlagTable(own));
    std::vector<std::string> methods;
    for (const api::Operation* operation : command.operations) {
      page += ColumnList(*operation);
      methods.push_back(fmt::format("`{}`", operation->rpc));
    }
    if (methods.empty()) continue;
    const api::Operation& first = *command.operations[0];
    page += fmt::format("\nRight: {}{}. gRPC: {}.{}\n", first.right ? NameOf(*first.right) : "any token",
                        first.cluster_wide && first.right == Right::kAdmin ? " on all graphs" : "",
                        fmt::join(methods, ", "),
                        command.http ? fmt::format(" HTTP: `GET {}`.", http::PathOf(command)) : "");
  }
  return page;
}

std::string OperationsJson() {
  nlohmann::ordered_json all = nlohmann::ordered_json::array();
  for (const Command& command : AllCommands()) {
    for (const api::Operation* operation : command.operations) {
      nlohmann::ordered_json entry = {{"command", command.name},
                                      {"mode", operation->mode},
                                      {"summary", command.summary},
                                      {"method", operation->path},
                                      {"parameters", nlohmann::ordered_json::array()},
                                      {"columns", nlohmann::ordered_json::array()}};
      const std::shared_ptr<void> request = operation->new_request();
      api::Parameters parameters(/*with_flags=*/true);
      operation->Declare(parameters, request.get());
      for (const api::Option& option : parameters.options) {
        const Flag& flag = option.flag;
        entry["parameters"].push_back({{"flag", flag.name},
                                       {"unit", flag.value},
                                       {"required", flag.is_required()},
                                       {"repeatable", flag.is_repeatable()},
                                       {"default", commands::DefaultOf(option)},
                                       {"field", option.field},
                                       {"help", flag.help}});
      }
      for (const api::Column& column : operation->AllColumns())
        entry["columns"].push_back({{"name", column.name},
                                    {"type", NameOf(column.type)},
                                    {"field", column.field},
                                    {"condition", column.condition}});
      all.push_back(std::move(entry));
    }
  }
  return all.dump(1) + "\n";
}

Status PrintReference(Session& session, const Arguments& arguments) {
  const std::string what = arguments.Text("WHAT");
  if (what == "commands") return session.out()(CommandsPage());
  if (what == "openapi") return session.out()(http::OpenApiDocument());
  if (what == "operations") return session.out()(OperationsJson());
  return Invalid("there is no reference {}; choose commands, openapi or operations", Quoted(what));
}

}  // namespace

Commands ReferenceCommands() {
  return {{"reference",
           "Print a description of the commands or of the API",
           "past reference openapi > openapi.json",
           {{"WHAT", "", "commands, as Markdown; openapi; or operations, as JSON for a generator of clients",
             api::kRequired}},
           PrintReference}};
}

}  // namespace past::cli
