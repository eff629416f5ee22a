#include "http/load_route.h"

#include <algorithm>
#include <cstring>
#include <sstream>

#include <fcntl.h>

#include "formats/input/descriptor.h"
#include "http/running_command.h"
#include "observe/json.h"
#include "security/secrets.h"

namespace past::http {
namespace {

constexpr std::string_view kPath = "/api/v1/load";
constexpr uint64_t kLargestBody = uint64_t{1} << 30;
constexpr size_t kMostRejectBytes = size_t{1} << 20;

// It is gone with this object, or with the process.
struct ScratchFile {
  static StatusOr<ScratchFile> In(const std::string& directory) {
    std::string name = directory + "/upload-XXXXXX";
    const int number = mkostemp(name.data(), O_CLOEXEC);
    if (number < 0) return Error(StatusCode::kUnavailable, "cannot keep the upload: {}", std::strerror(errno));
    unlink(name.c_str());
    return ScratchFile{std::make_unique<formats::Descriptor>(number)};
  }

  std::string path() const { return fmt::format("/proc/self/fd/{}", descriptor->number()); }

  std::unique_ptr<formats::Descriptor> descriptor;
};

// Returns its size.
StatusOr<uint64_t> Receive(const observe::HttpRequest& request, const ScratchFile& file) {
  const formats::Output write = formats::DescriptorOutput(file.descriptor->number(), "the upload");
  uint64_t size = 0;
  PAST_RETURN_IF_ERROR(request.read_body([&](std::string_view bytes) {
    size += bytes.size();
    if (size <= kLargestBody) return write(bytes);
    return Invalid("a file may have 1 GiB here; gzip it, or use `past load`");
  }));
  return size;
}

// No format may unpack to more than gzip can, which is about a thousand times, or put more on the disk than an upload.
// Four loads may run at once.
formats::InputLimits LimitsFor(uint64_t size, const ConsoleOptions& options) {
  return {.unpacked_bytes = (1032 * size) + (uint64_t{16} << 20),
          .scratch_bytes = kLargestBody,
          .memory_bytes = std::max(options.memory_bytes / 8, uint64_t{128} << 20),
          .scratch_directory = options.scratch_directory};
}

StatusOr<std::string_view> FlagForKind(std::string_view kind) {
  if (kind == "edges") return "FILE";
  if (kind == "locations") return "--locations";
  if (kind == "objects") return "--objects";
  return Invalid("kind: {} is not edges, locations or objects", Quoted(kind));
}

// Adds the text of the rejected rows, up to a whole row, if there are any.
Status AddRejects(const ScratchFile& file, const std::string& name, nlohmann::ordered_json& report) {
  std::string csv(kMostRejectBytes + 1, '\0');
  const ssize_t size = pread(file.descriptor->number(), csv.data(), csv.size(), 0);
  if (size < 0) return formats::FileError(errno, "read", "the rejected rows");
  csv.resize(static_cast<size_t>(size));
  std::string row_start = "\n";
  formats::AppendCsvText(row_start, Printable(name), /*raw=*/false);
  row_start += ',';
  if (csv.find(row_start) == std::string::npos) return OkStatus();
  const bool cut = csv.size() > kMostRejectBytes;
  if (cut) csv.resize(csv.rfind(row_start) + 1);
  report["rejects"] = IsUtf8(csv) ? csv : Printable(csv);
  report["rejects_cut"] = cut;
  return OkStatus();
}

// What the command line calls --rejects is a switch here.
Status InOwnParameters(const Status& status) {
  std::vector<std::string> parts = PartsOf(status);
  for (size_t i = 1; i < parts.size(); i += 2) {
    if (parts[i] == "rejects FILE") parts[i] = "skip-bad-rows";
  }
  return WithReason(StatusFromParts(status.code(), parts), ReasonOf(status));
}

StatusOr<observe::HttpResponse> Load(const worker::Node& node, const ConsoleOptions& options,
                                     const observe::HttpRequest& request) {
  const Command& command = commands::DataCommands().front();
  PAST_ASSIGN_OR_RETURN(Arguments arguments, ArgumentsFrom(request, command, UploadFlags()));
  // Before any of it takes room on the disk.
  PAST_RETURN_IF_ERROR(node.Admit(request, kPath, Right::kWrite, arguments.Text("--graph", kDefaultGraph)).status());
  if (arguments.Text("--format") != "json") return Invalid("format: a load answers only in json");
  PAST_ASSIGN_OR_RETURN(const std::string_view flag, FlagForKind(arguments.Text("--kind", "edges")));
  PAST_ASSIGN_OR_RETURN(const ScratchFile file, ScratchFile::In(options.scratch_directory));
  PAST_ASSIGN_OR_RETURN(const ScratchFile rejects, ScratchFile::In(options.scratch_directory));
  PAST_ASSIGN_OR_RETURN(const uint64_t size, Receive(request, file));
  arguments.Set(flag, {file.path()});
  if (arguments.Has("--skip-bad-rows")) arguments.Set("--rejects", {rejects.path()});

  if (arguments.Text("--name").empty()) arguments.Replace("--name", "upload");
  const std::string name = arguments.Text("--name");
  PAST_RETURN_IF_ERROR(request.check());
  RunningCommand running(command, std::move(arguments), node.LocalEndpoint(&request), LimitsFor(size, options));
  std::string rows;
  std::optional<Status> outcome;
  while (!outcome) {
    PAST_RETURN_IF_ERROR(request.check());
    outcome = running.Take(rows, RunningCommand::kFullBytes, kBetweenChecks);
  }
  nlohmann::ordered_json report = {{"notes", nlohmann::ordered_json::array()},
                                   {"rows", nlohmann::ordered_json::array()}};
  for (const std::string& note : running.notes()) {
    const Status marked = ErrorFromText(StatusCode::kUnknown, security::Redacted(note));
    report["notes"].push_back(MessageOf(marked));
    report["note_parts"].push_back(PartsOf(marked));
  }
  std::istringstream lines(rows);
  for (std::string line; std::getline(lines, line);)
    report["rows"].push_back(nlohmann::ordered_json::parse(line, nullptr, /*allow_exceptions=*/false));
  PAST_RETURN_IF_ERROR(AddRejects(rejects, name, report));
  if (!outcome->ok()) report["error"] = observe::ErrorAsJson(InOwnParameters(*outcome));
  return observe::HttpResponse{.status = observe::HttpStatusOf(outcome->code()),
                               .content_type = "application/json",
                               .body = observe::JsonLine(report)};
}

}  // namespace

Flags UploadFlags() {
  return {{"--name", "NAME", "What messages call the file (default: upload)"},
          {"--kind", "KIND", "edges, locations or objects (default: edges)"},
          {"--skip-bad-rows", api::kSwitch,
           "Load the good rows and return the bad ones, instead of stopping at the first"}};
}

observe::HttpRoute LoadRoute(const worker::Node& node, const ConsoleOptions& options) {
  const auto answer = [&node, options](const observe::HttpRequest& request) {
    StatusOr<observe::HttpResponse> response = Load(node, options, request);
    // A sender without a good token has been refused before it gets here.
    if (!response.ok()) observe::DiscardBody(request);
    return response;
  };
  return {.path = std::string(kPath), .answer = answer, .post = true};
}

}  // namespace past::http
