// A command, as data. The parser, the help, the HTTP routes and the reference are made from it.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "api/operation.h"
#include "base/status.h"

namespace past::commands {

class Session;

using api::Flag;
using api::Flags;

// What was given, under the names of the flags.
class Arguments {
 public:
  // `origin` says where a value came from, if not from the command line.
  void Set(std::string_view name, std::vector<std::string> values, std::string origin = {}) {
    given_.push_back({.name = name, .values = std::move(values), .origin = std::move(origin)});
  }

  void Replace(std::string_view name, std::string value) {
    std::erase_if(given_, [&](const Given& given) { return given.name == name; });
    Set(name, {std::move(value)});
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
    if (!value.ok()) return Blame(value.status(), name);
    out = *std::move(value);
    return OkStatus();
  }

  // Puts before the message where the value of that flag came from.
  Status Blame(const Status& status, std::string_view name) const;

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
  std::function<Status(Session&, const Arguments&)> run;
  std::vector<const api::Operation*> operations;  // Those whose declarations it comes from, if any.
  bool http = false;                              // Whether it is a route.
  bool post = false;                              // The route is for POST, and not for GET.
  std::string_view media_type;                    // Of its output, if that is one document and not rows.
};

using Commands = std::vector<Command>;

// `load`, `undo`, and then one for each operation that has a command. These work through a client, wherever they run.
const Commands& DataCommands();

}  // namespace past::commands
