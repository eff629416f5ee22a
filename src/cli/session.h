// What commands share: the way to a store, and the way to the user.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "cli/command.h"
#include "cli/notes.h"
#include "client/client.h"
#include "formats/output/table_writer.h"
#include "worker/node.h"

namespace past::cli {

// --server and what else says how to reach one; those with --data, --graph and their like; and --format and --raw.
Flags ConnectionFlags();
Flags TargetFlags();
Flags ResultFlags();

// One run of the program, be it one command or a shell of many. With --data it starts a server within the process, so
// that every command has one way of working.
class Session {
 public:
  enum class Access : uint8_t { kRead, kWrite };  // Only a write creates a store.

  Session();

  // For a command that the server runs on behalf of someone else.
  Session(std::unique_ptr<Client> client, formats::Output out)
      : out_(std::move(out)), on_terminal_(false), client_(std::move(client)) {}

  // Opens the store or connects, unless an earlier command has.
  StatusOr<Client*> Connect(const Arguments& arguments, Access access = Access::kRead);
  Status Close();

  // From now on, these stand in for shared options that a command lacks.
  void EnterShell(const Arguments& defaults) { shell_ = defaults; }
  bool in_shell() const { return shell_.has_value(); }

  std::string Option(const Arguments& arguments, std::string_view name, std::string_view otherwise = {}) const;
  std::string Graph(const Arguments& arguments) const { return Option(arguments, "--graph", kDefaultGraph); }
  StatusOr<formats::WriterOptions> Style(const Arguments& arguments) const;

  const formats::Output& out() const { return out_; }
  formats::Output ExchangeOut(formats::Output out) { return std::exchange(out_, std::move(out)); }

 private:
  Status OpenStore(const Arguments& arguments, Access access);

  formats::Output out_;
  bool on_terminal_;
  std::optional<Arguments> shell_;
  std::unique_ptr<worker::Node> node_;
  std::unique_ptr<Client> client_;
};

// Reads --data and --memory.
StatusOr<worker::NodeOptions> NodeOptionsFrom(const Arguments& arguments);

// Reads --tls-ca, --tls-cert and --tls-key.
TlsFiles TlsFrom(const Arguments& arguments);

// Reads --timeout.
StatusOr<Duration> TimeoutFrom(const Arguments& arguments);

}  // namespace past::cli
