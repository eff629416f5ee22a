// The operations on a whole cluster: its workers, its running queries, its tokens and its backups.
#pragma once

#include <fmt/ranges.h>

#include "api/operation.h"

namespace past::api {

// Backups and restores take long, so they can be listed and cancelled as queries can.
constexpr Access kBackupAdmin{Right::kAdmin, Admission::kQuery, /*cluster_wide=*/true};

struct GetClusterStatus {
  using Row = WorkerStatus;
  static constexpr About kAbout{
      {.right = Right::kMonitor, .admission = Admission::kNone, .cluster_wide = true, .without_lease = true},
      "GetClusterStatus",
      "cluster status",
      "The workers, their states and their edges",
      "past cluster status --server 127.0.0.1:7400"};

  static void Declare(Columns& columns, Row& row) {
    columns.Show("worker", row.worker);
    columns.Show("address", row.address);
    columns.Show("state", row.state);
    columns.Show("zone", row.zone);
    columns.Show("key_edges", row.edges.key);
    columns.Show("space_edges", row.edges.space);
    columns.Show("bytes", row.bytes);
    columns.Show("version", row.version);
  }
};

struct Rebalance {
  static constexpr About kAbout{kClusterAdmin, "Rebalance", "cluster rebalance",
                                "Level the workers' shares now, and wait until that is done",
                                "past cluster rebalance --server 127.0.0.1:7400"};
};

struct RecoverCluster {
  static constexpr About kAbout{
      {.right = Right::kAdmin, .admission = Admission::kNone, .cluster_wide = true, .without_lease = true},
      "RecoverCluster",
      "cluster recover",
      "After the coordinator's state is lost, rebuild it from the workers",
      "past cluster recover --server 127.0.0.1:7400"};
};

struct Drain {
  using Request = std::string;
  static constexpr About kAbout{kClusterAdmin, "Drain", "cluster drain",
                                "Move everything off a worker, and remove it from the cluster",
                                "past cluster drain w3 --server 127.0.0.1:7400"};

  static void Declare(Parameters& parameters, Request& worker) {
    parameters.Add("worker", worker, {"WORKER", "", "Its name or address", kRequired});
  }
};

struct UpgradeCluster {
  static constexpr About kAbout{kClusterAdmin, "UpgradeCluster", "cluster upgrade",
                                "Once every node runs a new version, switch on its format",
                                "past cluster upgrade --server 127.0.0.1:7400"};
};

struct ListQueries {
  using Row = RunningQuery;
  static constexpr About kAbout{kClusterAdmin, "ListQueries", "query list",
                                "The queries that are running, on all workers",
                                "past query list --server 127.0.0.1:7400"};

  static void Declare(Columns& columns, Row& row) {
    columns.Show("id", row.id);
    columns.Show("worker", row.worker);
    columns.Show("call", row.call);
    columns.Show("graph", row.graph);
    columns.Show("who", row.who);
    columns.Show("client", row.client);
    columns.Show("seconds", [&row] { return Seconds(row.elapsed); }).Decimals(3);
  }
};

struct CancelQuery {
  using Request = std::string;
  static constexpr About kAbout{kClusterAdmin, "CancelQuery", "query cancel", "Stop a running query",
                                "past query cancel 1f0c6b2a9e4d7305 --server 127.0.0.1:7400"};

  static void Declare(Parameters& parameters, Request& id) {
    parameters.Add("id", id, {"ID", "", "As `query list` shows it", kRequired});
  }
};

// The token commands have no --graph, which could be taken to narrow a token.
struct CreateToken {
  using Request = Token;
  static constexpr About kAbout{kClusterAdmin,
                                "CreateToken",
                                "token create",
                                "Make a token, and print its secret",
                                "past token create desk --read cards > desk.token",
                                kCreatesStore | kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& token) {
    parameters.fields.Nest("token", token);
    parameters.AddFlag({"NAME", "", "What the audit log calls it", kRequired}, &token.name);
    parameters.AddFlag({"--read", "GRAPH,...", "It may query these graphs; '*' is all"}, &token.rights.read);
    parameters.AddFlag({"--write", "GRAPH,...", "It may load into these, but not read them"}, &token.rights.write);
    parameters.AddFlag({"--admin", "GRAPH,...", "It may do anything with these; with '*', with the cluster too"},
                       &token.rights.admin);
    parameters.AddFlag({"--monitor", kSwitch, "It may see metrics and `cluster status`"}, &token.rights.monitor);
    parameters.AddFlag({"--lifetime", kDuration, "It expires after so long (default: never)"});
    parameters.AddFlag({"--look-back", kDuration, "It sees no edge or alert that is older than this; 0 is all"},
                       &token.look_back);
    parameters.AddFlag({"--needs-purpose", kSwitch, "Its queries must state a --purpose, for the audit log"},
                       &token.needs_purpose);
  }

  static Status Prepare(const Given& /*given*/, Request& token) { return CheckToken(token); }
};

std::string JoinedBySpaces(const auto& names) { return fmt::to_string(fmt::join(names, " ")); }

struct ListTokens {
  using Row = Token;
  static constexpr About kAbout{kClusterAdmin,     "ListTokens", "token list", "The tokens and their rights",
                                "past token list", kNoGraphFlag};

  static void Declare(Columns& columns, Row& token) {
    columns.fields.Nest("tokens", token);
    columns.Show("token", token.name);
    columns.Show("read", [&token] { return JoinedBySpaces(token.rights.read); });
    columns.Show("write", [&token] { return JoinedBySpaces(token.rights.write); });
    columns.Show("admin", [&token] { return JoinedBySpaces(token.rights.admin); });
    columns.Show("monitor", [&token] { return YesOrNo(token.rights.monitor); });
    columns.Show("created", token.created);
    columns.Show("expires", [&token] { return ValueIf(token.expires < kEndOfTime, token.expires); });
    columns.Show("look_back", [&token] { return ValueIf(token.look_back != 0, token.look_back); }).In(kDuration);
    columns.Show("needs_purpose", [&token] { return YesOrNo(token.needs_purpose); });
  }
};

struct RevokeToken {
  using Request = std::string;
  static constexpr About kAbout{
      kClusterAdmin, "RevokeToken", "token revoke", "Make a token useless, on all workers", "past token revoke desk",
      kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& name) {
    parameters.Add("name", name, {"NAME", "", "What the audit log calls it", kRequired});
  }
};

inline void DeclareBackupDirectory(Parameters& parameters, std::string& directory) {
  parameters.Add(
      "directory", directory,
      {"DIR", "", "With --server, a name within the servers' --backup-dir; otherwise any path. Or s3://BUCKET/PATH",
       kRequired});
}

inline void DeclareBackupColumns(Columns& columns, std::string_view field, BackupSummary& row) {
  columns.fields.Nest(field, row);
  columns.Show("backup", row.number);
  columns.Show("began", [&row] { return ValueIf(row.began != 0, row.began); });
  columns.Show("graphs", [&row] { return JoinedBySpaces(row.graphs); });
  columns.Show("edges", row.edges);
  columns.Show("bytes", row.bytes);
  columns.Show("new_bytes", row.new_bytes);
  columns.Show("problem", row.problem);
}

struct Backup {
  struct Request {
    std::string directory;
    uint32_t keep = 0;
  };
  using Row = BackupSummary;
  static constexpr About kAbout{kBackupAdmin,
                                "Backup",
                                "backup",
                                "Add a backup of all graphs to a directory",
                                "past backup nightly --keep 7 --server 127.0.0.1:7400",
                                kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& request) {
    DeclareBackupDirectory(parameters, request.directory);
    parameters.Add("keep", request.keep, {"--keep", kCount, "Then remove all but the newest N (default: keep all)"});
  }

  static Status Prepare(const Given& given, Request& request) {
    if (!given("--keep") || request.keep > 0) return OkStatus();
    return BlameParameter(Invalid("give at least 1, or leave it out to keep all"), "keep");
  }

  static void Declare(Columns& columns, Row& row) { DeclareBackupColumns(columns, "backup", row); }
};

struct Restore {
  struct Request {
    std::string directory;
    RestoreOptions options;
  };
  static constexpr About kAbout{kBackupAdmin,
                                "Restore",
                                "restore",
                                "Fill an empty store or cluster from a backup",
                                "past restore /mnt/backups/nightly --data store",
                                kCreatesStore | kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& request) {
    RestoreOptions& options = request.options;
    DeclareBackupDirectory(parameters, request.directory);
    parameters.Add("number", options.number,
                   {"--number", kCount, "Which backup (default: the last that was finished)"});
    parameters.Add("graph", options.graph, {"--graph", "NAME", "Only this graph; others may then exist"});
    parameters.Add("undo_erasures", options.undo_erasures,
                   {"--undo-erasure", "ID,...", "Do not apply these erasures, which came after the backup", kAny});
  }

  static Status Prepare(const Given& given, Request& request) {
    return given("--graph") ? CheckGraphName(request.options.graph) : OkStatus();
  }
};

struct ListBackups {
  struct Request {
    std::string directory;
    bool verify = false;
  };
  using Row = BackupSummary;
  static constexpr About kAbout{kBackupAdmin,
                                "ListBackups",
                                "backups list",
                                "The backups in a directory",
                                "past backups list /mnt/backups/nightly",
                                kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& request) {
    DeclareBackupDirectory(parameters, request.directory);
    parameters.fields.Add("verify", request.verify);
  }

  static void Declare(Columns& columns, Row& row) { DeclareBackupColumns(columns, "backups", row); }
};

struct VerifyBackups : ListBackups {
  static constexpr About kAbout{kBackupAdmin,
                                "ListBackups",
                                "backups verify",
                                "Read every backup in a directory, as a restore would",
                                "past backups verify /mnt/backups/nightly",
                                kNoGraphFlag};

  static Status Prepare(const Given& /*given*/, Request& request) {
    request.verify = true;
    return OkStatus();
  }
};

struct ListErasures {
  struct Request {
    std::string directory;
    bool erasures = true;
  };
  using Row = RecordedErasure;
  static constexpr About kAbout{kBackupAdmin,
                                "ListBackups",
                                "backups erasures",
                                "The erasures that a restore from a directory applies",
                                "past backups erasures /mnt/backups/nightly",
                                kNoGraphFlag};

  static void Declare(Parameters& parameters, Request& request) {
    DeclareBackupDirectory(parameters, request.directory);
    parameters.fields.Add("erasures", request.erasures);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.fields.Nest("erasures", row);
    columns.Show("id", [&row] { return fmt::format("{:016x}", row.id); });
    columns.Show("graph", row.graph);
    columns.Show("made", row.made);
    columns.Show("objects", row.objects);
    columns.Show("by_location", [&row] { return YesOrNo(row.by_location); });
    columns.Show("by_condition", [&row] { return YesOrNo(row.by_condition); });
    columns.Show("from", [&row] { return ValueIf(row.range.begin > kFirstTime, row.range.begin); });
    columns.Show("to", [&row] { return ValueIf(row.range.end < kEndOfTime, row.range.end); });
  }
};

}  // namespace past::api
