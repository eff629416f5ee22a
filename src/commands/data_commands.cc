// Making commands from the declarations of the operations.
#include "commands/custom_commands.h"
#include "commands/option_values.h"

namespace past::commands {
namespace {

Flags FlagsOf(const api::Operation& operation) {
  const std::shared_ptr<void> request = operation.new_request();
  api::Parameters parameters(/*with_flags=*/true);
  operation.Declare(parameters, request.get());
  Flags flags;
  for (const api::Option& option : parameters.options)
    flags.emplace_back(option.flag).default_value = DefaultOf(option);
  return flags;
}

bool HasFlag(const Flags& flags, std::string_view name) { return std::ranges::count(flags, name, &Flag::name) > 0; }

// Adds those that it lacks.
void AddFlags(Flags& flags, const Flags& more) {
  for (const Flag& flag : more) {
    if (!HasFlag(flags, flag.name)) flags.push_back(flag);
  }
}

// One of the operations that share a command.
struct Mode {
  const api::Operation* operation;
  Flags flags;
};

// The first mode is the one that no flag chooses.
Status RunDeclared(const std::vector<Mode>& modes, Session& session, const Arguments& arguments) {
  auto chosen = std::ranges::find_if(modes, [&](const Mode& mode) { return arguments.Has(mode.operation->mode); });
  if (chosen == modes.end()) chosen = modes.begin();
  for (const Mode& other : modes) {
    if (&other == &*chosen) continue;
    for (const Flag& flag : other.flags) {
      if (!arguments.Has(flag.name) || HasFlag(chosen->flags, flag.name)) continue;
      const bool is_plain = chosen == modes.begin();
      return Invalid("{}", Advice(fmt::format("{{{}}} has no meaning {} {{{}}}; leave it out", flag.parameter(),
                                              is_plain ? "without" : "with",
                                              (is_plain ? other : *chosen).operation->mode.substr(2))));
    }
  }
  Invocation invocation(session, arguments, *chosen->operation);
  PAST_RETURN_IF_ERROR(invocation.Begin());
  return invocation.AskAndPrint();
}

Command CommandFor(const api::Operation& plain, const std::vector<CustomCommand>& custom) {
  Command command{.name = plain.command,
                  .summary = plain.summary,
                  .example = plain.example,
                  .http = plain.http,
                  .post = plain.has(api::kPost)};
  std::vector<Mode> modes;
  for (const api::Operation& operation : api::AllOperations()) {
    if (operation.command != plain.command) continue;
    command.operations.push_back(&operation);
    AddFlags(command.flags, modes.emplace_back(&operation, FlagsOf(operation)).flags);
  }
  command.run = std::bind_front(RunDeclared, std::move(modes));
  for (const CustomCommand& each : custom) {
    if (&each.operation != &plain) continue;
    command.run = each.run;
    command.media_type = each.media_type;
    AddFlags(command.flags, each.more_flags);
  }
  Flags shared = command.media_type.empty() ? ResultFlags() + TargetFlags() : TargetFlags();
  if (plain.has(api::kNoGraphFlag)) std::erase_if(shared, [](const Flag& flag) { return flag.name == "--graph"; });
  AddFlags(command.flags, shared);
  return command;
}

}  // namespace

const Commands& DataCommands() {
  static const Commands all = [] {
    std::vector<CustomCommand> custom;
    for (const auto family : {BackupCommands, ClusterCommands, DistanceCommands, ExportCommands, GraphCommands,
                              GroupCommands, InvestigationCommands, PartitionCommands, RoadCommands, RuleCommands,
                              SeriesCommands, UpkeepCommands, WatchCommands})
      std::ranges::move(family(), std::back_inserter(custom));
    Commands commands = {LoadCommand(), UndoCommand()};
    for (const api::Operation& operation : api::AllOperations()) {
      if (!operation.command.empty() && operation.mode.empty()) commands.push_back(CommandFor(operation, custom));
      if (operation.rpc == "Drain") commands.push_back(ClusterWaitCommand());
    }
    return commands;
  }();
  return all;
}

}  // namespace past::commands
