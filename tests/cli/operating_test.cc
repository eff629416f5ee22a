// docs/guides/operating.md from beginning to end, with real processes and the files of deploy/.
#include <csignal>
#include <regex>

#include "client/client.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Operating : public testing::Test {
 protected:
  // Each node has a loopback address of its own, as it would have a host.
  static std::string Host(size_t node) { return fmt::format("127.0.0.{}", node + 1); }
  static std::string On(size_t node, const std::string& address) {
    return Host(node) + address.substr(address.rfind(':'));
  }
  std::string Pem(const std::string& name) const { return dir / ("tls/" + name + ".pem"); }

  // The shipped file, with its commented settings filled in.
  std::string Configure(size_t node) const {
    std::string text = ReadFile(InCheckout("deploy/past.conf"));
    const auto set = [&](const std::string& section, const std::string& name, const std::string& value) {
      std::smatch line;
      const auto from = text.cbegin() + static_cast<ptrdiff_t>(section.empty() ? 0 : text.find("\n[" + section + "]"));
      if (!std::regex_search(from, text.cend(), line, std::regex("\n#?" + name + " = .*")))
        throw std::runtime_error("no " + name);
      text.replace(line[0].first, line[0].second, fmt::format("\n{} = {}", name, value));
    };
    set("", "tls-ca", Pem("ca"));
    set("", "tls-cert", Pem(Host(node)));
    set("", "tls-key", Pem(Host(node) + "-key"));
    set("", "log-level", "debug");
    set("", "audit-log", dir / fmt::format("audit-{}", node));
    set("", "backup-dir", dir / "backups");
    set("coordinator", "listen", On(node, coordinator));
    set("coordinator", "http", On(node, coordinator_http));
    set("coordinator", "etcd", etcd);
    set("worker", "data", dir / fmt::format("disks/{}", node));
    set("worker", "listen", On(node, worker));
    set("worker", "http", On(node, http));
    set("worker", "join", On(0, coordinator) + "," + On(1, coordinator));
    set("client", "server", Servers());
    return dir.Write(fmt::format("past-{}.conf", node), text);
  }

  std::string Servers() const { return fmt::format("{},{},{}", On(0, worker), On(1, worker), On(2, worker)); }

  void Start(const std::string& role, size_t node) {
    running[role + std::to_string(node)] =
        std::make_unique<Process>(Words{PastProgram(), role, "--config", Configure(node)});
  }

  void Stop(const std::string& name, int signal) {
    running.at(name)->Signal(signal);
    const Outcome outcome = running.extract(name).mapped()->Wait();
    EXPECT_EQ(outcome.status, signal == SIGTERM ? 0 : 128 + signal) << outcome.err;
    logs[name] += outcome.err;
  }

  void Found(size_t workers) {
    const Words tls = {"--cert-file",       Pem(Host(0)), "--key-file",        Pem(Host(0) + "-key"),
                       "--trusted-ca-file", Pem("ca"),    "--client-cert-auth"};
    running["etcd"] = std::make_unique<EtcdProcess>(dir / "disks/etcd", etcd, FreeAddress(), tls);
    for (size_t node = 0; node < 2; ++node) Start("coordinator", node);
    for (size_t node = 0; node < workers; ++node) Start("worker", node);
    // The first token is made with a node's certificate.
    const Words on_node = {"--config", dir / "past-0.conf"};
    ASSERT_EQ(
        RunPast(Words{"cluster", "wait", "--workers", std::to_string(workers), "--deadline", "2m"} + on_node).status,
        0);
    admin = Secret(RunPast(Words{"token", "create", "admin", "--admin", "*"} + on_node));
  }

  std::string Secret(const Outcome& outcome) {
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return secrets.emplace_back(outcome.out.substr(0, outcome.out.find('\n')));
  }

  Words As(const std::string& secret) const {
    return {"PAST_SERVER=" + Servers(), "PAST_TLS_CA=" + Pem("ca"), "PAST_TOKEN=" + secret};
  }

  Outcome Past(const Words& words, const std::string& secret, std::string_view input = {}) {
    Outcome outcome = Process(Words{PastProgram()} + words, input, As(secret)).Wait();
    logs["clients"] += outcome.err;
    return outcome;
  }

  std::string Admin(const Words& words, std::string_view input = {}) {
    const Outcome outcome = Past(words, admin, input);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }

  // The script's command asks this thread to do the restart, as it would ask systemd.
  void RollingRestart() {
    const std::string request = dir / "restart";
    Process script({InCheckout("deploy/rolling-restart"), "sh", "-c",
                    R"(echo {host} >"$0.new"; mv "$0.new" "$0"; while [ -e "$0" ]; do sleep 0.05; done)", request},
                   {}, As(admin) + Words{"PAST=" + PastProgram()});
    Words restarted;
    const auto is_done = [&] {
      if (!fs::exists(request)) return !script.IsRunning();
      restarted.push_back(ReadFile(request));
      const size_t node = std::stoul(restarted.back().substr(8)) - 1;
      Stop("worker" + std::to_string(node), SIGTERM);
      // Once for longer than its lease, so that it has to catch up.
      const auto is_down = [&] { return Admin({"cluster", "status"}).find(",down,") != std::string::npos; };
      if (node == 1) {
        EXPECT_TRUE(Eventually(is_down));
      }
      Start("worker", node);
      fs::remove(request);
      return false;
    };
    ASSERT_TRUE(Eventually(is_done, std::chrono::minutes(4)));
    const Outcome outcome = script.Wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(restarted, testing::UnorderedElementsAre("127.0.0.1\n", "127.0.0.2\n", "127.0.0.3\n"));
  }

  // Writes and reads until it is stopped, and gives the number of edges. Nothing may fail.
  size_t KeepBusy(const std::stop_token& stop, const std::string& secret) const {
    const auto client = Must(Client::Connect(
        {.servers = {On(0, worker), On(1, worker), On(2, worker)}, .tls = {.ca = Pem("ca")}, .token = secret}));
    const auto writer = client->NewWriter({.graph = "live"});
    size_t count = 0;
    while (!stop.stop_requested()) {
      for (size_t i = 0; i < 100; ++i, ++count)
        EXPECT_OK(writer->Add({std::to_string(i), kNewYear + (static_cast<Micros>(count) * kSecond), "",
                               At(static_cast<double>(count % 80), 7)}));
      EXPECT_OK(writer->Flush());
      EXPECT_EQ(client->Stats({.graph = "live"}).value_or(GraphStats()).edges, count);
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    return count;
  }

  TempDir dir;
  const std::string etcd = FreeAddress();
  const std::string coordinator = FreeAddress();
  const std::string coordinator_http = FreeAddress();
  const std::string worker = FreeAddress();
  const std::string http = FreeAddress();
  std::map<std::string, std::unique_ptr<Process>> running;
  std::map<std::string, std::string> logs;
  std::string admin;
  Words secrets;
};

TEST_F(Operating, ASecuredClusterIsLoadedWatchedRestartedBackedUpLostAndRestored) {
  ASSERT_EQ(RunPast({"certs", dir / "tls", Host(0), Host(1), Host(2)}).status, 0);
  fs::remove(Pem("ca-key"));
  fs::create_directory(dir / "disks");
  ASSERT_NO_FATAL_FAILURE(Found(3));
  EXPECT_EQ(HttpGet("https://" + etcd + "/health", {"--cacert", Pem("ca")}).status, 0);
  const std::string camera =
      Secret(Past({"token", "create", "camera", "--write", "default,live", "--read", "live"}, admin));
  const std::string prometheus = Secret(Past({"token", "create", "prometheus", "--monitor"}, admin));

  ASSERT_EQ(RunPast({"generate", "plates", dir / "city", "--objects", "1000", "--days", "3"}).status, 0);
  const Words load = {"load",        dir / "city/edges.csv",
                      "--locations", dir / "city/locations.csv",
                      "--objects",   dir.Write("cars.csv", "object,colour\nlate,red\n")};
  EXPECT_THAT(Past(load, "").err, HasSubstr("wants a token"));
  ASSERT_EQ(Past(load, camera).status, 0);
  EXPECT_THAT(Past({"clones"}, camera).err, HasSubstr("lacks the read right"));
  Admin({"load", "-"}, "object,time,location\nlate,2024-01-01T00:00Z,C1\ngone,2024-01-01T00:00Z,C1\n");
  Admin({"erase", "gone"});

  const Words trust = {"--cacert", Pem("ca")};
  const std::string metrics = "https://" + On(1, http) + "/metrics";
  EXPECT_EQ(HttpGet(metrics, trust).status, 401);
  EXPECT_THAT(
      HttpGet(metrics, trust + Words{"--oauth2-bearer", prometheus}).body,
      AllOf(HasSubstr(R"(past_workers{state="up"} 3)"), HasSubstr("\npast_certificate_expiry_timestamp_seconds ")));
  for (const size_t node : {0U, 1U})
    EXPECT_EQ(HttpGet("https://" + On(node, coordinator_http) + "/readyz", trust).status, 200);

  size_t live_edges = 0;
  {
    const std::jthread busy([&](const std::stop_token& stop) { live_edges = KeepBusy(stop, camera); });
    for (const size_t node : {0U, 1U}) {
      Stop("coordinator" + std::to_string(node), SIGTERM);
      Start("coordinator", node);
      ASSERT_TRUE(Eventually(
          [&] { return HttpGet("https://" + On(node, coordinator_http) + "/readyz", trust).status == 200; }));
    }
    ASSERT_NO_FATAL_FAILURE(RollingRestart());
    Admin({"cluster", "upgrade"});
    Admin({"backup", "nightly"});
  }
  EXPECT_GT(live_edges, 300);
  Admin({"backup", "nightly", "--keep", "7"});
  Admin({"backups", "verify", "nightly"});
  const std::string questions =
      "graph list\nlocations\nclones\ntrace late --with colour\ntrace gone\nvisits --location C1\nsimilar late "
      "--within-distance 5km\n"
      "similarity 1 2 --graph live\nvisits --near 5,7 --radius 20000km --graph live\n";
  const std::string answers = Admin({"shell"}, questions);
  EXPECT_THAT(answers, AllOf(HasSubstr(",red\n"), Not(HasSubstr("gone"))));

  while (!running.empty()) Stop(std::string(running.begin()->first), SIGKILL);
  fs::remove_all(dir / "disks");
  fs::create_directory(dir / "disks");
  EXPECT_EQ(RunPast({"backups", "verify", dir / "backups/nightly"}).status, 0);
  ASSERT_NO_FATAL_FAILURE(Found(2));
  Admin({"restore", "nightly"});
  EXPECT_EQ(Admin({"shell"}, questions), answers);
  EXPECT_THAT(Admin({"stats", "--graph", "live"}), HasSubstr(fmt::format("\n{},100,", live_edges)));
  while (!running.empty()) Stop(std::string(running.begin()->first), SIGKILL);

  // A request has one id in the audit log and in the logs of other workers. No log has a secret.
  const std::string audit = ReadFile(dir / "audit-0");
  const size_t clones = audit.rfind(R"("call":"Clones")");
  ASSERT_NE(clones, std::string::npos);
  const std::string id = audit.substr(audit.rfind(R"("request":")", clones) + 11, 16);
  EXPECT_THAT(logs["worker1"], HasSubstr("[" + id + "] answered a part of a query"));
  for (const size_t node : {0U, 1U, 2U}) logs["audit"] += ReadFile(dir / fmt::format("audit-{}", node));
  for (const auto& [name, log] : logs) {
    EXPECT_EQ(log.find("[secret]"), std::string::npos) << name;
    for (const std::string& secret : secrets) EXPECT_EQ(log.find(secret.substr(5)), std::string::npos) << name;
  }
}

}  // namespace
}  // namespace past
