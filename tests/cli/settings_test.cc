// Where settings come from, what a server refuses to start with, and what it logs.
#include <csignal>

#include "base/host_port.h"
#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

class Settings : public testing::Test {
 protected:
  static std::string Complaint(const Words& words, const Words& environment = {}) {
    const Outcome outcome = Process(Words{PastProgram()} + words, {}, environment).Wait();
    EXPECT_EQ(outcome.status, 1);
    return outcome.err;
  }

  TempDir dir;
  const Words serve = {"serve", "--data", dir / "store"};
};

TEST_F(Settings, ComeFromFlagsThenTheEnvironmentThenASectionThenTheTopOfTheFile) {
  const Words addresses = {FreeAddress(), FreeAddress(), FreeAddress(), FreeAddress()};
  const std::string top = fmt::format("\xEF\xBB\xBF# For all.\r\ndata = '{}'\r\nlisten={} # A comment.\njoin = for:1\n",
                                      dir / "a # b", addresses[0]);
  const std::string sections = fmt::format(
      "{}[serve]\nlisten = {}\n[worker]\nlisten = unused:1\n[client]\nserver = {}\n", top, addresses[1], addresses[1]);
  const auto address_with = [&](const std::string& text, const Words& environment, const Words& flags) {
    const Process server(Words{PastProgram(), "serve"} + flags, {},
                         Words{"PAST_CONFIG=" + dir.Write("past.conf", text)} + environment);
    return server.AwaitLine(" on ");
  };
  EXPECT_EQ(address_with(top, {}, {}), addresses[0]);
  EXPECT_EQ(address_with(sections, {"PAST_LISTEN="}, {}), addresses[1]);
  EXPECT_EQ(address_with(sections, {"PAST_LISTEN=" + addresses[2]}, {}), addresses[2]);
  EXPECT_EQ(address_with(sections, {"PAST_LISTEN=" + addresses[2]}, {"--listen", addresses[3]}), addresses[3]);
  EXPECT_TRUE(std::filesystem::exists(dir / "a # b/PAST-FORMAT"));

  // A client takes from the same file only the way to the server.
  const Process server({PastProgram(), "serve", "--config", dir / "past.conf"});
  server.AwaitLine(" on ");
  EXPECT_THAT(RunPast({"shell", "--config", dir / "past.conf"}, "cluster status\n").out,
              HasSubstr("w1," + addresses[1] + ",up,"));
}

TEST_F(Settings, ThatAreUnknownOrImpossibleAreNamedWithTheirPlace) {
  const auto with_file = [&](std::string_view text) {
    return Complaint(serve + Words{"--config", dir.Write("past.conf", text)});
  };
  EXPECT_THAT(with_file("\nmemroy = 1GiB\n"), HasSubstr("past.conf:2: there is no setting 'memroy'"));
  EXPECT_THAT(with_file("[coordinator]\nmemory = 1GiB\n"),
              HasSubstr("past.conf:2: there is no setting 'memory' for coordinator"));
  EXPECT_THAT(with_file("[server]\nmemory = 1GiB\n"), HasSubstr("there is no section 'server'"));
  EXPECT_THAT(with_file("memory = much\n"), HasSubstr("past.conf:1: memory: 'much'"));
  EXPECT_THAT(with_file("memory = 1KiB\n"), HasSubstr("past.conf:1: memory: give at least"));
  EXPECT_THAT(with_file("memory = 1GiB\nmemory = 2GiB\n"), HasSubstr("is set already"));
  EXPECT_THAT(with_file("insecure = maybe\n"), HasSubstr("give true or false"));
  EXPECT_THAT(with_file("memory: 1GiB\n"), HasSubstr("past.conf:1: write a setting as name = value"));
  EXPECT_THAT(Complaint(serve + Words{"--config", dir / "absent"}), HasSubstr("cannot read"));
  EXPECT_THAT(Complaint(serve, {"PAST_MEMROY=1GiB"}), HasSubstr("$PAST_MEMROY is no setting"));
  EXPECT_THAT(Complaint(serve, {"PAST_LOG_FORMAT=xml"}), HasSubstr("$PAST_LOG_FORMAT: 'xml'"));
  EXPECT_THAT(Complaint({"serve"}), HasSubstr("--data is required"));
  EXPECT_FALSE(std::filesystem::exists(dir / "store"));
}

TEST_F(Settings, AllowNothingButLoopbackWithoutTlsUnlessInsecure) {
  // This spelling is not taken for loopback, and yet could never leave the machine.
  const std::string address = FreeAddress();
  const std::string elsewhere = "[::ffff:127.0.0.1]" + address.substr(address.rfind(':'));
  const auto refused = AllOf(HasSubstr("is not on loopback"), HasSubstr("--insecure"));
  EXPECT_THAT(Complaint(serve + Words{"--listen", elsewhere}), refused);
  EXPECT_THAT(Complaint(serve + Words{"--listen", address, "--http", elsewhere}), refused);
  EXPECT_THAT(Complaint({"worker", "--data", dir / "w", "--join", FreeAddress(), "--listen", elsewhere}), refused);
  EXPECT_THAT(Complaint({"coordinator", "--data", dir / "c", "--listen", elsewhere}), refused);
  EXPECT_THAT(Complaint({"coordinator", "--listen", "127.0.0.1:0", "--etcd", elsewhere}), refused);
  EXPECT_THAT(Complaint(serve + Words{"--listen", elsewhere}, {"PAST_INSECURE=false"}), refused);
  EXPECT_THAT(Complaint(serve + Words{"--listen", elsewhere, "--tls-ca", ""}), HasSubstr("needs three files"));
  EXPECT_THAT(Complaint(serve + Words{"--tls-ca", dir / "a", "--tls-cert", dir / "b", "--tls-key", dir / "c"}),
              HasSubstr("cannot read"));
  EXPECT_EQ(ServerProcess(dir / "open", elsewhere, {"--insecure"}).address(), elsewhere);
  for (const char* here : {"127.0.0.1:1", "127.9.8.7:1", "localhost:1", "[::1]:1"})
    EXPECT_TRUE(IsLoopback(here)) << here;
  for (const char* there : {"0.0.0.0:1", "[::]:1", "10.0.0.1:1", "127.example:1", "localhost.example:1"})
    EXPECT_FALSE(IsLoopback(there)) << there;

  const ServerProcess first(dir / "first", "127.0.0.1:0", {"--http", "127.0.0.1:0"});
  EXPECT_THAT(Complaint(serve + Words{"--listen", "127.0.0.1:0", "--http", first.AwaitLine("HTTP is at ")}),
              HasSubstr("cannot serve HTTP on"));
}

TEST_F(Settings, NoErrorRepeatsASecret) {
  const std::string secret = RunPast({"token", "create", "a", "--monitor", "--data", dir / "store"}).out.substr(0, 69);
  ASSERT_THAT(secret, testing::MatchesRegex("past_[0-9a-f]{64}"));
  const Words stats = {"stats", "--server", FreeAddress(), "--timeout", "0s"};
  const auto is_discreet = Not(HasSubstr(secret.substr(10, 16)));
  const std::string twice = secret + "\n" + secret;
  for (const Words& mistake :
       {Words{"--token", secret}, Words{"--token-file", secret}, Words{"--config", dir.Write("token", secret)},
        Words{"--config", dir.Write("past.conf", "token = " + secret)},
        Words{"--token-file", dir.Write("two", twice)}}) {
    // No server is there, so the command would also fail if it overlooked the mistake.
    EXPECT_THAT(Complaint(stats + mistake), AllOf(is_discreet, HasSubstr("past: "), Not(HasSubstr("is unavailable"))));
  }
  EXPECT_THAT(Complaint(stats, {"PAST_TOKEN=" + secret.substr(5)}),
              AllOf(is_discreet, HasSubstr("$PAST_TOKEN: that is not a token")));
}

TEST_F(Settings, ASlowQueryIsLoggedWithoutItsKeys) {
  for (
      const auto& [format, pattern] :
      {std::pair{"text",
                 R"(Z warning \[[0-9a-f]{16}\] slow query: Trace on graph default took [0-9.]+ ms, with plan )"},
       {"json",
        R"(\{"time":"[-0-9T:.]+Z","level":"warning","request":"[0-9a-f]{16}","message":"slow query: Trace on graph default)"}}) {
    ServerProcess server(dir / format, "127.0.0.1:0", {"--slow-query", "0s", "--log-format", format});
    const std::string address = server.address().substr(0, server.address().find('"'));
    ASSERT_EQ(RunPast({"shell", "--server", address}, "graph create\ntrace AB-123\n").status, 0);
    server.Signal(SIGTERM);
    EXPECT_THAT(server.Wait().err, AllOf(ContainsRegex(pattern), Not(HasSubstr("AB-123"))));
  }
}

TEST(Completion, OffersCommandsAndFlagsInBash) {
  const auto offered = [](const std::string& line) {
    const std::string script = fmt::format(
        R"(COMP_WORDS=({}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _past; echo "${{COMPREPLY[*]}}")", line);
    return Process({"bash"}, RunPast({"completion", "bash"}).out + script).Wait().out;
  };
  EXPECT_EQ(offered("past simil"), "similar similarity\n");
  EXPECT_EQ(offered("past token ''"), "create list revoke\n");
  EXPECT_EQ(offered("past token create desk --re"), "--read\n");
  EXPECT_EQ(offered("past backup --ke"), "--keep\n");
  EXPECT_EQ(offered("past load ''"), "\n");  // So that bash offers files.
}

}  // namespace
}  // namespace past
