// The session of the program itself, which opens a store or connects to servers.
#pragma once

#include <memory>

#include "cli/program_commands.h"
#include "worker/node.h"

namespace past::cli {

// With --data it starts a node within the process, so that every command has one way of working.
class ProgramSession final : public Session {
 public:
  ProgramSession();
  ~ProgramSession() override { client().reset(); }  // Before the node.

  // Opens the store or connects, unless an earlier command has.
  StatusOr<Client*> Connect(const Arguments& arguments, Access access) override;

  bool may_open_files() const override { return true; }

  Status Close();

 private:
  Status OpenStore(const Arguments& arguments, Access access);

  std::unique_ptr<worker::Node> node_;
};

// Reads --data and --memory.
StatusOr<worker::NodeOptions> NodeOptionsFrom(const Arguments& arguments);

// Reads --tls-ca, --tls-cert and --tls-key.
TlsFiles TlsFrom(const Arguments& arguments);

// Reads --timeout.
StatusOr<Duration> TimeoutFrom(const Arguments& arguments);

}  // namespace past::cli
