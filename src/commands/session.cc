#include "commands/session.h"

namespace past::commands {

Flags ConnectionFlags() {
  return {{"--server", "HOST:PORT,...", "Work through a server, or any workers of a cluster; also $PAST_SERVER"},
          {"--timeout", "DURATION", "How long to retry a server that is unavailable (default: 30s)"},
          {"--tls-ca", "FILE", "Use TLS, and trust this authority, or `system` for the machine's"},
          {"--token-file", "FILE", "It has the secret of your token; or set $PAST_TOKEN"},
          {"--tls-cert", "FILE", "In place of a token, a node's certificate, which may do anything"},
          {"--tls-key", "FILE", "The key of that certificate"},
          {"--purpose", "TEXT", "Why you ask, for the server's audit log; also $PAST_PURPOSE"},
          {"--config", "FILE", "Settings for the seven options above; also $PAST_CONFIG"}};
}

Flags TargetFlags() {
  return Flags{{"--data", "DIR", "Work on the store in this directory, with no server"},
               {"--memory", "SIZE",
                "With --data, the memory to stay within (default: half the machine's or its cgroup's)"},
               {"--graph", "NAME", "The graph (default: default)"}} +
         ConnectionFlags();
}

Flags ResultFlags() {
  return {
      {"--format", "FORMAT", "table, csv, json, geojson, parquet or arrow (default: table on a terminal, else csv)"},
      {"--raw", "", "In CSV, no apostrophe before text that a spreadsheet would run as a formula"}};
}

StatusOr<formats::WriterOptions> Session::Style(const Arguments& arguments) const {
  const StatusOr<formats::OutputFormat> format =
      formats::ParseOutputFormat(Option(arguments, "--format", on_terminal_ ? "table" : "csv"));
  PAST_RETURN_IF_ERROR(BlameParameter(format.status(), "format"));
  if (on_terminal_ && formats::IsColumnar(*format))
    return Invalid("{}", Advice("this {format} is not text; send it to a file or a pipe, as in `> result.parquet`"));
  return formats::WriterOptions{.format = *format, .raw = !Option(arguments, "--raw").empty()};
}

}  // namespace past::commands
