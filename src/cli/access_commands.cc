// The commands for certificates and tokens.
#include <fmt/ranges.h>

#include "base/text.h"
#include "cli/session.h"
#include "formats/quantity.h"
#include "security/certificates.h"

namespace past::cli {
namespace {

Status MakeCertificates(Session& session, const Arguments& arguments) {
  Micros lifetime = 365 * kDay;
  PAST_RETURN_IF_ERROR(arguments.Read("--lifetime", formats::ParseDuration, lifetime));
  if (lifetime < kSecond || lifetime > 3660 * kDay) return Invalid("--lifetime: give 1s to 3660d");
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  if (arguments.Text("DIR").empty()) return Invalid("name a directory");
  formats::TableWriter table(session.out(), style, {"hosts", "ca", "cert", "key", "expires"});
  for (const std::string& hosts : arguments.All("HOST")) {
    PAST_ASSIGN_OR_RETURN(const TlsFiles files,
                          security::IssueCertificate(arguments.Text("DIR"), SplitAtCommas(hosts), lifetime));
    PAST_ASSIGN_OR_RETURN(const Micros expiry, security::ExpiryOf(files.cert));
    PAST_RETURN_IF_ERROR(table.WriteRow({hosts, files.ca, files.cert, files.key, formats::TimeCell{expiry}}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  Note("give each node the three files of its row, and clients only ca.pem; keep ca-key.pem off the cluster");
  return OkStatus();
}

Status Create(Session& session, const Arguments& arguments) {
  const auto graphs = [&](std::string_view flag) {
    const std::vector<std::string> names = arguments.List(flag);
    return Rights::Graphs(names.begin(), names.end());
  };
  Token token{.name = arguments.Text("NAME"),
              .rights = {.read = graphs("--read"),
                         .write = graphs("--write"),
                         .admin = graphs("--admin"),
                         .monitor = arguments.Has("--monitor")}};
  std::optional<Micros> lifetime;
  PAST_RETURN_IF_ERROR(arguments.Read("--lifetime", formats::ParseDuration, lifetime));
  if (lifetime) token.expires = std::min(SystemClock().WallMicros() + *lifetime, kEndOfTime);
  PAST_RETURN_IF_ERROR(CheckToken(token));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kWrite));
  PAST_ASSIGN_OR_RETURN(const IssuedToken issued, client->CreateToken(token));
  PAST_RETURN_IF_ERROR(session.out()(issued.secret + "\n"));
  Note(fmt::format("made token {}; its secret cannot be shown again", token.name));
  if (!issued.enforced) Note("note: only a server that has --tls-cert asks for tokens");
  return OkStatus();
}

Status List(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const std::vector<Token> tokens, client->ListTokens());
  const auto joined = [](const Rights::Graphs& graphs) { return fmt::format("{}", fmt::join(graphs, " ")); };
  formats::TableWriter table(session.out(), style,
                             {"token", "read", "write", "admin", "monitor", "created", "expires"});
  for (const Token& token : tokens) {
    PAST_RETURN_IF_ERROR(table.WriteRow(
        {token.name, joined(token.rights.read), joined(token.rights.write), joined(token.rights.admin),
         std::string_view(token.rights.monitor ? "yes" : "no"), formats::TimeCell{token.created},
         token.expires < kEndOfTime ? formats::Cell(formats::TimeCell{token.expires}) : formats::Cell()}));
  }
  return table.Finish();
}

Status Revoke(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_RETURN_IF_ERROR(client->RevokeToken(arguments.Text("NAME")));
  Note("revoked token " + Printable(arguments.Text("NAME")));
  return OkStatus();
}

}  // namespace

Commands AccessCommands() {
  Flags shared = ResultFlags() + TargetFlags();
  std::erase_if(shared,
                [](const Flag& flag) { return flag.name == "--graph"; });  // It could be taken to narrow a token.
  const Flag name{"NAME", "", "What the audit log calls it", Flag::Count::kRequired};
  return {
      {"certs", "Make or renew the certificates of a cluster's nodes", "past certs tls node1,10.0.0.1 node2,10.0.0.2",
       Flags{{"DIR", "", "For the files; an authority is made there if it has none", Flag::Count::kRequired},
             {"HOST", "", "For each node, its names and addresses, joined by commas", Flag::Count::kOneOrMore},
             {"--lifetime", "DURATION", "Of the nodes' certificates (default: 365d)"}} +
           ResultFlags(),
       MakeCertificates},
      {"token create", "Make a token, and print its secret", "past token create desk --read cards > desk.token",
       Flags{name,
             {"--read", "GRAPH,...", "It may query these graphs; '*' is all"},
             {"--write", "GRAPH,...", "It may load into these, but not read them"},
             {"--admin", "GRAPH,...", "It may do anything with these; with '*', with the cluster too"},
             {"--monitor", "", "It may see metrics and `cluster status`"},
             {"--lifetime", "DURATION", "It expires after so long (default: never)"}} +
           shared,
       Create},
      {"token list", "The tokens and their rights", "past token list", shared, List},
      {"token revoke", "Make a token useless, on all workers", "past token revoke desk", Flags{name} + shared, Revoke}};
}

}  // namespace past::cli
