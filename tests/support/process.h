// Running real programs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <sys/types.h>

#include "support/files.h"

namespace past {

using Words = std::vector<std::string>;
Words operator+(Words a, const Words& b);

// The path of build/past, and that of a file in the checkout.
std::string PastProgram();
std::string InCheckout(std::string_view name);

struct Outcome {
  int status = 0;  // 128 and more for a signal, as in a shell.
  std::string out;
  std::string err;
};

// A child process with its output in files. It is killed with this object, or with the test.
class Process {
 public:
  explicit Process(const Words& command, std::string_view input = {}, const Words& environment = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void Signal(int signal) const;
  bool IsRunning() const;
  Outcome Wait();

  // Waits until standard error has a line with `marker`, and gives the rest of that line.
  std::string AwaitLine(std::string_view marker) const;

  // From /proc.
  size_t PeakMemoryBytes() const;
  uint64_t CpuTicks() const;

 private:
  TempDir dir_;
  pid_t id_ = 0;
};

inline Outcome RunPast(const Words& arguments, std::string_view input = {}) {
  return Process(Words{PastProgram()} + arguments, input).Wait();
}

// `past serve`, from when it listens.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const std::string& data, const std::string& listen = "127.0.0.1:0", const Words& more = {})
      : Process(Words{PastProgram(), "serve", "--data", data, "--listen", listen} + more),
        address_(AwaitLine(" on ")) {}

  const std::string& address() const { return address_; }

 private:
  std::string address_;
};

// Debian's etcd, on ports of its own.
class EtcdProcess : public Process {
 public:
  EtcdProcess(const std::string& data, const std::string& address, const std::string& peer_address,
              const Words& tls = {}, const Words& more = {})
      : Process(Words{"etcd", "--data-dir", data, "--listen-client-urls",
                      (tls.empty() ? "http://" : "https://") + address, "--advertise-client-urls",
                      (tls.empty() ? "http://" : "https://") + address, "--listen-peer-urls", "http://" + peer_address,
                      "--initial-advertise-peer-urls", "http://" + peer_address, "--initial-cluster",
                      "default=http://" + peer_address} +
                tls + more) {}
};

// By curl. The status is 0 if there was no answer.
struct HttpAnswer {
  int status = 0;
  std::string body;
};
HttpAnswer HttpGet(const std::string& url, const Words& options = {});

// On the loopback interface, free a moment ago, and given to no other test that is running.
std::string FreeAddress();

}  // namespace past
