#include "cli/settings.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include <unistd.h>

#include "base/text.h"
#include "cli/session.h"
#include "formats/settings_file.h"

namespace past::cli {
namespace {

constexpr std::string_view kClientSection = "client";
constexpr std::string_view kPrefix = "PAST_";

struct SettingsSection {
  std::string_view name;
  Flags flags;
};

const std::vector<SettingsSection>& Sections() {
  static const std::vector<SettingsSection> all = [] {
    std::vector<SettingsSection> sections = {{.name = kClientSection, .flags = commands::ConnectionFlags()}};
    for (const Command& server : ServerCommands()) sections.push_back({.name = server.name, .flags = server.flags});
    for (SettingsSection& section : sections)
      std::erase_if(section.flags, [](const Flag& flag) { return flag.name == "--config"; });
    return sections;
  }();
  return all;
}

std::string VariableFor(std::string_view flag) {
  std::string name(kPrefix);
  for (const char c : flag.substr(2)) name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return name;
}

std::string_view FromEnvironment(const std::string& variable) {
  const char* value = std::getenv(variable.c_str());
  return value ? value : "";
}

Status CheckEnvironment() {
  // Ours and those of our scripts, and what Kubernetes sets for a service whose name begins with "past".
  constexpr auto kOthers = std::to_array<std::string_view>(
      {"PAST_CONFIG=", "PAST_TOKEN=", "PAST_CLUSTER_", "PAST_TEST_", "_SERVICE_", "_PORT"});
  for (char* const* entry = environ; *entry != nullptr; ++entry) {
    const std::string_view whole = *entry;
    const std::string_view named = whole.substr(0, whole.find('=') + 1);
    const auto has_it = [&](const SettingsSection& section) {
      return std::ranges::any_of(section.flags,
                                 [&](const Flag& flag) { return VariableFor(flag.name) + "=" == named; });
    };
    if (!named.starts_with(kPrefix) || std::ranges::any_of(Sections(), has_it) ||
        std::ranges::any_of(kOthers,
                            [&](std::string_view part) { return named.find(part) != std::string_view::npos; })) {
      continue;
    }
    return Invalid("${} is no setting; unset it, or name it after a flag, as PAST_LOG_LEVEL is after --log-level",
                   Printable(named.substr(0, named.size() - 1)));
  }
  return OkStatus();
}

bool IsRepeatable(const formats::Setting& setting) {
  return std::ranges::any_of(Sections(), [&](const SettingsSection& section) {
    const auto flag = std::ranges::find(section.flags, "--" + setting.name, &Flag::name);
    return flag != section.flags.end() && flag->is_repeatable();
  });
}

// Joins the lines of a section that set the same list. Any other name may stand once in a section.
StatusOr<std::vector<formats::Setting>> JoinRepeats(std::vector<formats::Setting> lines) {
  std::vector<formats::Setting> settings;
  for (formats::Setting& line : lines) {
    const auto same = std::ranges::find_if(settings, [&](const formats::Setting& other) {
      return other.section == line.section && other.name == line.name;
    });
    if (same == settings.end()) {
      settings.push_back(std::move(line));
    } else if (IsRepeatable(line)) {
      same->value += "," + line.value;
    } else {
      return Invalid("{}: {} is set already, at {}", line.origin, Quoted(line.name), same->origin);
    }
  }
  return settings;
}

StatusOr<std::vector<formats::Setting>> ReadSettings(const std::string& path) {
  PAST_ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
  PAST_ASSIGN_OR_RETURN(std::vector<formats::Setting> settings, formats::ParseSettings(text, path));
  for (const formats::Setting& setting : settings) {
    if (!setting.section.empty() && std::ranges::count(Sections(), setting.section, &SettingsSection::name) == 0)
      return Invalid("{}: there is no section {}; use serve, worker, coordinator or client", setting.origin,
                     Quoted(setting.section));
    const auto has_it = [&](const SettingsSection& section) {
      return (setting.section.empty() || setting.section == section.name) &&
             std::ranges::count(section.flags, "--" + setting.name, &Flag::name) > 0;
    };
    if (std::ranges::none_of(Sections(), has_it)) {
      return Invalid("{}: there is no setting {}{}; the names are those of the flags, as in log-level", setting.origin,
                     Quoted(setting.name), setting.section.empty() ? "" : " for " + setting.section);
    }
  }
  return JoinRepeats(std::move(settings));
}

std::optional<formats::Setting> Find(const Flag& flag, std::string_view section,
                                     const std::vector<formats::Setting>& file) {
  const std::string variable = VariableFor(flag.name);
  if (const std::string_view value = FromEnvironment(variable); !value.empty())
    return formats::Setting{.value = std::string(value), .origin = "$" + variable};
  for (const std::string_view where : {section, std::string_view()}) {
    for (const formats::Setting& setting : file) {
      if (setting.section == where && setting.name == flag.name.substr(2))
        return formats::Setting{.value = setting.value, .origin = setting.origin + ": " + setting.name};
    }
  }
  return std::nullopt;
}

Status Apply(const Flag& flag, formats::Setting setting, Arguments& arguments) {
  if (flag.value.empty() && setting.value != "true" && setting.value != "false")
    return Invalid("{}: give true or false", setting.origin);
  if (!flag.value.empty() || setting.value == "true")
    arguments.Set(flag.name, {std::move(setting.value)}, std::move(setting.origin));
  return OkStatus();
}

}  // namespace

StatusOr<std::string> ReadSmallFile(const std::string& path) {
  constexpr size_t kLargest = size_t{256} << 10;
  std::ifstream file(path, std::ios::binary);
  std::string text(kLargest, '\0');
  file.read(text.data(), kLargest);
  if (file.good()) return Invalid("{} is too large; is it the right file?", Printable(path));
  if (!file.eof()) return Invalid("cannot read {}: {}", Printable(path), std::strerror(errno));
  text.resize(static_cast<size_t>(file.gcount()));
  return text;
}

Status ApplySettings(const Command& command, Arguments& arguments) {
  if (std::ranges::count(command.flags, "--config", &Flag::name) == 0) return OkStatus();
  auto section = std::ranges::find(Sections(), command.name, &SettingsSection::name);
  const bool is_server = section != Sections().end();
  if (!is_server && arguments.Has("--data") && !arguments.Has("--config")) return OkStatus();
  if (is_server) PAST_RETURN_IF_ERROR(CheckEnvironment());
  if (!is_server) section = Sections().begin();

  std::vector<formats::Setting> file;
  if (const std::string path = arguments.Text("--config", FromEnvironment("PAST_CONFIG")); !path.empty()) {
    PAST_ASSIGN_OR_RETURN(file, ReadSettings(path));
  }
  if (!is_server && arguments.Has("--data")) return OkStatus();
  for (const Flag& flag : section->flags) {
    if (arguments.Has(flag.name)) continue;
    if (std::optional<formats::Setting> setting = Find(flag, section->name, file))
      PAST_RETURN_IF_ERROR(Apply(flag, *std::move(setting), arguments));
  }
  return OkStatus();
}

}  // namespace past::cli
