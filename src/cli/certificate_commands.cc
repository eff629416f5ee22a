// The command that makes certificates.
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
                          security::IssueCertificate(arguments.Text("DIR"), commands::SplitAtCommas(hosts), lifetime));
    PAST_ASSIGN_OR_RETURN(const Micros expiry, security::ExpiryOf(files.cert));
    PAST_RETURN_IF_ERROR(table.WriteRow({hosts, files.ca, files.cert, files.key, formats::TimeCell{expiry}}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  Note("give each node the three files of its row, and clients only ca.pem; keep ca-key.pem off the cluster");
  return OkStatus();
}

}  // namespace

Commands CertificateCommands() {
  const Flags own = {{"DIR", "", "For the files; an authority is made there if it has none", api::kRequired},
                     {"HOST", "", "For each node, its names and addresses, joined by commas", api::kOneOrMore},
                     {"--lifetime", api::kDuration, "Of the nodes' certificates (default: 365d)"}};
  return {{"certs", "Make or renew the certificates of a cluster's nodes",
           "past certs tls node1,10.0.0.1 node2,10.0.0.2", own + commands::ResultFlags(), MakeCertificates}};
}

}  // namespace past::cli
