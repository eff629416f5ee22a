#include <atomic>
#include <filesystem>

#include "base/text.h"
#include "base/thread.h"
#include "commands/custom_commands.h"
#include "commands/load/dry_run.h"
#include "commands/load/reading_files.h"
#include "commands/load/row_spool.h"
#include "commands/load/undo_file.h"
#include "commands/progress.h"
#include "formats/quantity.h"
#include "formats/tables/catalogue_reader.h"
#include "formats/tables/edge_reader.h"

namespace past::commands {
namespace {

// After a load of this size the server is asked to write out its tail, so that the first queries run at full speed.
constexpr uint64_t kBulkRows = 100'000;

// More than the server's buffers hold, so that parsing goes on while it syncs.
constexpr size_t kBatchesInFlight = 32;

class Loader {
 public:
  Loader(Client& client, std::string graph, formats::LoadOptions options, formats::BadRows& bad_rows,
         Session::Counts& counts, bool replace)
      : client_(client),
        graph_(std::move(graph)),
        options_(std::move(options)),
        bad_rows_(bad_rows),
        counts_(counts),
        replacements_(replace ? std::make_unique<RowSpool>() : nullptr) {}

  // A token that may only write must learn so before it has stored the new rows beside the old.
  Status Begin() { return replacements_ ? client_.Replace(graph_, {}).status() : OkStatus(); }

  Status Locations(const std::string& path) {
    return Entities(path, "locations", formats::ReadLocations, &Client::PutLocations);
  }
  Status Objects(const std::string& path) {
    return Entities(path, "objects", formats::ReadObjects, &Client::PutObjects);
  }

  Status Edges(const std::string& path) {
    return Account(path, "edges", [&](formats::LoadObserver observer) -> StatusOr<formats::LoadReport> {
      const std::unique_ptr<EdgeWriter> writer =
          client_.NewWriter({.graph = graph_, .on_bad_row = OnBadRow::kSkip, .batches_in_flight = kBatchesInFlight});
      observer.check = [&] {
        bad_rows_.Flush();
        return writer->status();
      };
      StatusOr<formats::LoadReport> report = formats::ReadEdges(
          path, options_, observer, bad_rows_, [&](const EdgeBatch& edges, formats::RowOrigin origin) {
            if (replacements_) PAST_RETURN_IF_ERROR(replacements_->Add(edges));
            return writer->Send(
                edges, [this, from = std::move(origin)](const Receipt& receipt) { Take(receipt, from).IgnoreError(); });
          });
      // Also after a bad row: the server may yet refuse an earlier one.
      PAST_RETURN_IF_ERROR(writer->Flush());
      edges_ += accepted_;
      return report;
    });
  }

  // Call it before any of the files is stored, so that their rows are compared only with earlier edges.
  Status WriteUndoFile(const std::string& undo_path, std::span<const std::string> paths) {
    formats::BadRows ignored;  // The load itself reports them.
    ignored.DivertTo([](const formats::BadRow&) {});
    RowSpool spool;
    const auto keep = [&](const EdgeBatch& edges, const formats::RowOrigin& /*origin*/) { return spool.Add(edges); };
    for (const std::string& path : paths)
      PAST_RETURN_IF_ERROR(formats::ReadEdges(path, options_, {}, ignored, keep).status());
    PAST_ASSIGN_OR_RETURN(UndoFileWriter file, UndoFileWriter::Create(undo_path, graph_));
    PAST_RETURN_IF_ERROR(client_.Write(graph_, {}).status());  // It creates the graph.
    int64_t new_rows = 0;
    PAST_RETURN_IF_ERROR(spool.ForEachRequest([&](const EdgeBatch& rows) -> Status {
      PAST_ASSIGN_OR_RETURN(const FoundEdges found, client_.FindEdges(graph_, rows));
      new_rows += std::ssize(found.new_rows);
      return file.Add(rows.Gather(found.new_rows));
    }));
    PAST_RETURN_IF_ERROR(file.Finish());
    counts_["new"] = new_rows;
    return OkStatus();
  }

  Status Finish() {
    if (replacements_) {
      // Bad rows have been reported by now, with their lines.
      const Status replaced = replacements_->ForEachRequest(
          [&](const EdgeBatch& rows) { return client_.Replace(graph_, rows, OnBadRow::kSkip).status(); });
      PAST_RETURN_IF_ERROR(
          Annotate(replaced, "all rows are stored, but some beside the edges that they replace; load them again"));
    }
    if (edges_ >= kBulkRows)
      return Annotate(client_.Flush(graph_), "all rows are stored, but the server could not write out its tail");
    return edges_ > 0 ? OkStatus() : client_.Write(graph_, {}).status();  // Even an empty file creates the graph.
  }

 private:
  // Batches are stored in order, each while the next is read.
  template <typename Read, typename Row>
  Status Entities(const std::string& path, std::string_view what, Read read,
                  StatusOr<Receipt> (Client::*put)(const std::string&, std::span<const Row>, OnBadRow)) {
    return Account(path, what, [&](const formats::LoadObserver& observer) -> StatusOr<formats::LoadReport> {
      const auto store = [&](const std::vector<Row>& rows, const formats::RowOrigin& origin) {
        return Take((client_.*put)(graph_, rows, OnBadRow::kSkip), origin);
      };
      BackgroundTask storing;
      StatusOr<formats::LoadReport> report =
          read(path, options_, observer, bad_rows_, [&](std::vector<Row> rows, formats::RowOrigin origin) {
            PAST_RETURN_IF_ERROR(storing.Wait());
            storing.Start(std::bind_front(store, std::move(rows), std::move(origin)));
            return OkStatus();
          });
      PAST_RETURN_IF_ERROR(storing.Wait());
      return report;
    });
  }

  Status Take(const StatusOr<Receipt>& receipt, const formats::RowOrigin& origin) {
    if (!receipt.ok()) return receipt.status();
    accepted_ += receipt->accepted;
    if (!receipt->rejections.empty()) bad_rows_.Add(origin, receipt->rejections);
    return OkStatus();
  }

  // Runs read(observer), showing how it goes and saying how it went.
  template <typename Read>
  Status Account(const std::string& path, std::string_view what, Read read) {
    const std::string name = formats::NameOfInput(path, options_);
    const uint64_t rejected_before = bad_rows_.count();
    accepted_ = 0;
    Progress progress;
    const auto note = [&, say = NotesOfThisThread()](std::string_view line) {
      progress.Clear();
      say(line);
    };
    const auto show = [&](uint64_t done, uint64_t total) {
      if (!progress.Due()) return;
      const std::string extent = total == 0 ? formats::FormatByteSize(done) : fmt::format("{}%", done * 100 / total);
      progress.Show(fmt::format("{} read, {} {} stored: {}", extent, accepted_.load(), what, name));
    };
    const StatusOr<formats::LoadReport> report = read(formats::LoadObserver{.note = note, .progress = show});
    progress.Clear();
    counts_["accepted"] += static_cast<int64_t>(accepted_.load());
    Status status = bad_rows_.status();
    status.Update(report.status());
    if (status.ok()) {
      Note(fmt::format("{}: read {} rows of {}, accepted {}, rejected {}, in {:.2f}s", name, report->rows_read, what,
                       accepted_.load(), bad_rows_.count() - rejected_before, progress.seconds()));
    } else if (accepted_ > 0) {
      Note(fmt::format("{}: stopped after {} rows were accepted; loading it again is safe", name, accepted_.load()));
    }
    return status;
  }

  Client& client_;
  std::string graph_;
  formats::LoadOptions options_;
  formats::BadRows& bad_rows_;
  Session::Counts& counts_;
  std::unique_ptr<RowSpool> replacements_;  // Null without --replace.
  std::atomic<uint64_t> accepted_ = 0;      // Of the current file.
  uint64_t edges_ = 0;
};

// For a Loader or a DryRun.
template <typename Reader>
Status ReadAll(const Arguments& arguments, Reader& reader, const std::function<Status()>& before_edges = OkStatus) {
  for (const std::string& path : arguments.All("--locations")) PAST_RETURN_IF_ERROR(reader.Locations(path));
  for (const std::string& path : arguments.All("--objects")) PAST_RETURN_IF_ERROR(reader.Objects(path));
  PAST_RETURN_IF_ERROR(before_edges());
  for (const std::string& path : arguments.All("FILE")) PAST_RETURN_IF_ERROR(reader.Edges(path));
  return OkStatus();
}

Status Store(Loader loader, const Arguments& arguments) {
  PAST_RETURN_IF_ERROR(loader.Begin());
  PAST_RETURN_IF_ERROR(ReadAll(arguments, loader, [&] {
    if (!arguments.Has("--undo-file")) return OkStatus();
    return loader.WriteUndoFile(arguments.Text("--undo-file"), arguments.All("FILE"));
  }));
  return loader.Finish();
}

Status Rehearse(DryRun dry_run, const Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  Status status = ReadAll(arguments, dry_run);
  // The rows before a bad one may show what has gone wrong.
  status.Update(dry_run.Show(session.out(), style));
  return status;
}

Status CheckUndoable(const Arguments& arguments) {
  if (arguments.Has("--replace")) return Invalid("a correction cannot be undone; leave out --replace or --undo-file");
  if (!arguments.Has("FILE")) return Invalid("--undo-file is for edges; name a file of them");
  std::error_code unknown;
  for (const std::string& path : arguments.All("FILE")) {
    if (path == "-" || std::filesystem::is_other(path, unknown))
      return Invalid("with --undo-file the rows are read twice, so they cannot come from a pipe");
  }
  return OkStatus();
}

Status Load(Session& session, const Arguments& arguments) {
  std::vector<std::string> inputs;
  for (const std::string_view name : {"--locations", "--objects", "FILE"})
    std::ranges::copy(arguments.All(name), std::back_inserter(inputs));
  if (inputs.empty()) return Invalid("name a file to load, or - for standard input; see `past load --help`");
  PAST_RETURN_IF_ERROR(CheckInputs(session, inputs));
  if (arguments.Has("--replace") && !arguments.Has("FILE"))
    return Invalid("--replace is for edges; name a file of them");
  if (arguments.Has("--undo-file")) PAST_RETURN_IF_ERROR(CheckUndoable(arguments));
  PAST_ASSIGN_OR_RETURN(const formats::LoadOptions options, LoadOptionsFrom(session, arguments));
  PAST_RETURN_IF_ERROR(CheckGraphName(session.Graph(arguments)));
  Client* client = nullptr;
  if (!arguments.Has("--dry-run")) {
    PAST_ASSIGN_OR_RETURN(client, session.Connect(arguments, Session::Access::kWrite));
  }
  formats::BadRows bad_rows;
  if (arguments.Has("--rejects"))
    PAST_RETURN_IF_ERROR(bad_rows.WriteTo(arguments.Text("--rejects"), inputs, options.raw));

  Status status =
      client
          ? Store({*client, session.Graph(arguments), options, bad_rows, session.counts(), arguments.Has("--replace")},
                  arguments)
          : Rehearse({options, bad_rows}, session, arguments);
  status.Update(bad_rows.Finish());
  session.counts()["rejected"] = static_cast<int64_t>(bad_rows.count());
  if (status.ok() && bad_rows.count() > 0 && !arguments.Has("--name"))
    Note(fmt::format("the rejected rows are in {}", Printable(arguments.Text("--rejects"))));
  return status;
}

}  // namespace

Command LoadCommand() {
  const Flags flags = {
      {"FILE", "",
       "Edges as CSV, JSON, Parquet, Arrow, xlsx, GPX or KML; an archive or a directory of such; - is standard input; "
       "or kafka://HOST:PORT/TOPIC or nats://HOST:PORT/STREAM",
       Flag::Count::kAny},
      {"--locations", "FILE", "The catalogue: location,lat,lon, optionally since, and any properties",
       Flag::Count::kAny},
      {"--objects", "FILE", "Objects' keys and their properties", Flag::Count::kAny},
      {"--dry-run", "", "Check the files and show their first rows as they are understood; store nothing"},
      {"--object", "COLUMN", "The object's column, by name or by number from 1; usual names need no option"},
      {"--object-key", "KEY", "For a file of one object: its key"},
      {"--object-from-name", "", "For files of one object each: its key is the file's name without the extension"},
      {"--location", "COLUMN", "The location key's column"},
      {"--lat", "COLUMN", "The latitude's column"},
      {"--lon", "COLUMN", "The longitude's column"},
      {"--lat-lon", "COLUMN", "One column with both coordinates, the latitude first"},
      {"--lon-lat", "COLUMN", "The same with the longitude first"},
      {"--end-time", "COLUMN",
       "For one trip a row: the column of its end's time, or `none`; usual names need no option"},
      {"--end-location", "COLUMN", "The column of the end's location key"},
      {"--end-lat", "COLUMN", "The column of the end's latitude"},
      {"--end-lon", "COLUMN", "The column of the end's longitude"},
      {"--exact-times", "",
       "Take dates without a time of day, and times more than a year ahead or decades before the others"},
      {"--exact-positions", "", "Take 0,0, positions that look swapped, and longitudes up to 360"},
      {"--keep", "COLUMN,...", "The columns to store as properties, or `none` (default: all that have no other use)"},
      {"--replace", "", "The rows take the place of the stored edges of the same object and time"},
      {"--undo-file", "FILE", "First write the rows that are not stored yet to this new file, for `past undo`"},
      {"--snap", "DISTANCE", "Move rows that have only coordinates to the centres of a grid of this size"}};
  return {.name = "load",
          .summary = "Store edges, locations and objects from files",
          .example = "past load sightings.csv --locations cameras.csv --object plate --tz Europe/Paris --data store",
          .flags = flags + ReadingFlags() + TargetFlags() + ResultFlags(),
          .run = Load};
}

}  // namespace past::commands
