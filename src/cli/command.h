// A command of the program, as data: the parser and the help are made from it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"

namespace past::cli {

class Session;

struct Flag {
  enum class Count : uint8_t { kOptional, kRequired, kAny, kOneOrMore };

  std::string_view name;   // --like-this or -k, or in capitals for an argument.
  std::string_view value;  // What the help calls its value; empty for a switch or an argument.
  std::string_view help;
  Count count = Count::kOptional;

  bool is_option() const { return name.starts_with('-'); }

  // Whether it may be given again, to add to its values. That is so if `count` says it, or if the value is a list such
  // as NAME,... Any other flag is an error the second time.
  bool is_repeatable() const { return count == Count::kAny || count == Count::kOneOrMore || value.ends_with(",..."); }
};

using Flags = std::vector<Flag>;
Flags operator+(Flags a, const Flags& b);

// What was given, under the names of the flags.
class Arguments {
 public:
  // `origin` says where a value came from, if not from the command line.
  void Set(std::string_view name, std::vector<std::string> values, std::string origin = {}) {
    given_.push_back({.name = name, .values = std::move(values), .origin = std::move(origin)});
  }

  // For messages: that, or else the flag.
  std::string_view OriginOf(std::string_view name) const;

  bool Has(std::string_view name) const { return !All(name).empty(); }
  const std::vector<std::string>& All(std::string_view name) const;

  // The value of a flag that is not repeatable.
  std::string Text(std::string_view name, std::string_view otherwise = {}) const;

  // All values, each split at its commas.
  std::vector<std::string> List(std::string_view name) const;

  // If the flag was given, sets `out` to parse(its text). A failure names the flag.
  template <typename T, typename Parse>
  Status Read(std::string_view name, Parse parse, T& out) const {
    if (!Has(name)) return OkStatus();
    auto value = parse(All(name).back());
    if (!value.ok()) return Annotate(value.status(), OriginOf(name));
    out = *std::move(value);
    return OkStatus();
  }

 private:
  struct Given {
    std::string_view name;
    std::vector<std::string> values;
    std::string origin;
  };
  std::vector<Given> given_;
};

std::vector<std::string> SplitAtCommas(std::string_view text);

StatusOr<uint64_t> ParseCount(std::string_view text);
StatusOr<uint32_t> ParseSmallCount(std::string_view text);

struct Command {
  std::string_view name;  // One word, or two.
  std::string_view summary;
  std::string_view example;
  Flags flags;
  Status (*run)(Session&, const Arguments&) = nullptr;
};

using Commands = std::vector<Command>;

// Each from the file of that name.
Commands LoadCommands();
Commands QueryCommands();
Commands CloneCommands();
Commands WatchCommands();
Commands RoadCommands();
Commands DistanceCommands();
Commands SeriesCommands();
Commands TrafficCommands();
Commands GraphCommands();
Commands UpkeepCommands();
Commands ShellCommands();
Commands ServerCommands();
Commands ClusterCommands();
Commands AccessCommands();
Commands BackupCommands();
Commands GenerateCommands();
Commands ManualCommands();

}  // namespace past::cli
