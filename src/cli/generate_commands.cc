#include "base/text.h"
#include "cli/server_values.h"
#include "cli/session.h"
#include "commands/progress.h"
#include "workload/generator.h"

namespace past::cli {
namespace {

Status Generate(Session& /*session*/, const Arguments& arguments) {
  workload::WorkloadOptions options{.raw_gps = arguments.Has("--gps")};
  PAST_ASSIGN_OR_RETURN(options.kind, workload::ParseWorkloadKind(arguments.Text("KIND")));
  PAST_RETURN_IF_ERROR(arguments.Read("--objects", commands::ParseCount, options.objects));
  PAST_RETURN_IF_ERROR(arguments.Read("--days", commands::ParseSmallCount, options.days));
  PAST_RETURN_IF_ERROR(arguments.Read("--locations", commands::ParseSmallCount, options.locations));
  PAST_RETURN_IF_ERROR(arguments.Read("--clones", commands::ParseSmallCount, options.clones));
  PAST_RETURN_IF_ERROR(arguments.Read("--companions", commands::ParseSmallCount, options.companions));
  PAST_RETURN_IF_ERROR(arguments.Read("--seed", commands::ParseCount, options.seed));
  PAST_RETURN_IF_ERROR(arguments.Read("--start", ParseStart, options.start));
  options.start = FloorDiv(options.start, kSecond) * kSecond;
  PAST_ASSIGN_OR_RETURN(const workload::Workload workload, workload::Workload::Create(options));

  commands::Progress progress;
  const auto show = [&](uint64_t done, uint64_t parts) {
    if (progress.Due()) progress.Show(fmt::format("{}% written", done * 100 / parts));
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(const uint64_t edges, workload.WriteFiles(arguments.Text("DIR"), show));
  progress.Clear();
  Note(fmt::format("wrote {} edges to {}; planted.csv lists the {} clones and {} pairs of companions", edges,
                   Printable(arguments.Text("DIR")), options.clones, options.companions));
  return OkStatus();
}

}  // namespace

Commands GenerateCommands() {
  return {{.name = "generate",
           .summary = "Write a seeded workload with planted clones and companions",
           .example = "past generate plates city --objects 50000 --days 7 --seed 3",
           .flags = {{"KIND", "", "shop or plates", Flag::Count::kRequired},
                     {"DIR", "", "Where to write edges.csv, locations.csv and planted.csv", Flag::Count::kRequired},
                     {"--objects", "N", "Shoppers or cars (default: 10000)"},
                     {"--days", "N", "Days of sightings (default: 30)"},
                     {"--locations", "N", "Shops or cameras (default: 1000)"},
                     {"--clones", "N", "Clones to plant (default: 5)"},
                     {"--companions", "N", "Pairs of companions to plant (default: 5)"},
                     {"--seed", "N", "The same seed gives the same files (default: 1)"},
                     {"--start", "TIME", "The first day (default: 2024-01-01)"},
                     {"--gps", "", "Coordinates in every row, and no catalogue"}},
           .run = Generate}};
}

}  // namespace past::cli
