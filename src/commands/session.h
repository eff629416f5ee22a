// What commands share: the way to a store, and the way to the user.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "client/client.h"
#include "commands/command.h"
#include "formats/input/input.h"
#include "formats/output/table_writer.h"

namespace past::commands {

// --server and what else says how to reach one; those with --data, --graph and their like; and --format and --raw.
Flags ConnectionFlags();
Flags TargetFlags();
Flags ResultFlags();

// One HTTP request, or one run of the program, be it one command or a shell of many.
class Session {
 public:
  enum class Access : uint8_t { kRead, kWrite };  // Only a write creates a store.

  // Without a client, a subclass opens one when it is first needed.
  Session(std::unique_ptr<Client> client, formats::Output out, bool on_terminal = false)
      : client_(std::move(client)), out_(std::move(out)), on_terminal_(on_terminal) {}
  virtual ~Session() = default;

  virtual StatusOr<Client*> Connect(const Arguments& /*arguments*/, Access /*access*/) { return client_.get(); }

  // From now on, these stand in for shared options that a command lacks.
  void EnterShell(const Arguments& defaults) { shell_ = defaults; }
  bool in_shell() const { return shell_.has_value(); }

  std::string Option(const Arguments& arguments, std::string_view name, std::string_view otherwise = {}) const {
    return (shell_ && !arguments.Has(name) ? *shell_ : arguments).Text(name, otherwise);
  }
  std::string Graph(const Arguments& arguments) const { return Option(arguments, "--graph", kDefaultGraph); }
  StatusOr<formats::WriterOptions> Style(const Arguments& arguments) const;

  bool on_terminal() const { return on_terminal_; }

  // Whether a value may name a file. Over HTTP it never may.
  virtual bool may_open_files() const { return false; }

  // For the files that commands read.
  const formats::InputLimits& input_limits() const { return input_limits_; }
  void LimitInputs(formats::InputLimits limits) { input_limits_ = std::move(limits); }

  // The numbers that a command's notes speak of, by name, for a caller that is a program.
  using Counts = std::map<std::string_view, int64_t>;
  Counts& counts() { return counts_; }
  const Counts& counts() const { return counts_; }

  const formats::Output& out() const { return out_; }
  formats::Output ExchangeOut(formats::Output out) { return std::exchange(out_, std::move(out)); }

 protected:
  const std::optional<Arguments>& shell() const { return shell_; }
  std::unique_ptr<Client>& client() { return client_; }

 private:
  std::unique_ptr<Client> client_;
  formats::Output out_;
  bool on_terminal_;
  formats::InputLimits input_limits_;
  std::optional<Arguments> shell_;
  Counts counts_;
};

}  // namespace past::commands
