#include "workload/generator.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>

#include "base/parallel.h"
#include "base/text.h"
#include "formats/output/output.h"
#include "formats/output/table_writer.h"

namespace past::workload {
namespace {

void AppendNumber(std::string& out, uint64_t number) {
  std::array<char, 20> text{};
  const char* end = std::to_chars(text.data(), text.data() + text.size(), number).ptr;
  out.append(text.data(), static_cast<size_t>(end - text.data()));
}

// Multiplying by a prime above any number of objects permutes them, so that the planted ones are not the first keys.
void AppendObject(std::string& out, const WorkloadOptions& options, uint32_t object) {
  constexpr uint64_t kPrime = 2'654'435'761;
  const uint64_t scattered = (object * kPrime) + (options.seed % kPrime);
  if (options.kind == WorkloadKind::kShop) return AppendNumber(out, (scattered % options.objects) + 1);
  // The remainder by the 1,188,137,600 plates of the form AB12CDE.
  uint64_t rest = scattered;
  for (const bool letter : {true, true, false, false, true, true, true}) {
    out.push_back(static_cast<char>(letter ? 'A' + (rest % 26) : '0' + (rest % 10)));
    rest /= letter ? 26 : 10;
  }
}

void AppendLocation(std::string& out, const WorkloadOptions& options, uint32_t location) {
  out.push_back(options.kind == WorkloadKind::kShop ? 'S' : 'C');
  AppendNumber(out, location + 1);
}

std::string ObjectKey(const WorkloadOptions& options, uint32_t object) {
  std::string key;
  AppendObject(key, options, object);
  return key;
}

}  // namespace

StatusOr<Workload> Workload::Create(const WorkloadOptions& options) {
  PAST_RETURN_IF_ERROR(CheckWorkloadOptions(options));
  return Workload(options);
}

LocationRow Workload::Location(uint32_t row) const {
  LocationRow location{.position = city_.PositionOf(row)};
  AppendLocation(location.key, options_, row);
  return location;
}

std::vector<Plant> Workload::Plants() const {
  std::vector<Plant> plants;
  plants.reserve(options_.clones + options_.companions);
  for (uint32_t clone = 0; clone < options_.clones; ++clone) {
    plants.push_back({Plant::Kind::kClone, ObjectKey(options_, city_.CloneObject(clone)), ""});
  }
  for (uint32_t pair = 0; pair < options_.companions; ++pair) {
    plants.push_back({Plant::Kind::kCompanion, ObjectKey(options_, 2 * pair), ObjectKey(options_, (2 * pair) + 1)});
  }
  return plants;
}

EdgeBatch Workload::Part(uint64_t part) const {
  EdgeBatch edges;
  std::string key;
  for (const Visit& visit : city_.Part(part)) {
    key.clear();
    AppendObject(key, options_, visit.object);
    edges.objects.push_back(InlineKey(key));
    edges.times.push_back(visit.time);
    if (options_.raw_gps) {
      edges.positions.push_back(city_.FixOf(visit));
    } else {
      key.clear();
      AppendLocation(key, options_, visit.location);
      edges.locations.push_back(InlineKey(key));
    }
  }
  return edges;
}

// Replaces `text` with the part's lines, and returns their number. No generated key needs quoting.
size_t Workload::WritePart(uint64_t part, std::string& text) const {
  text.clear();
  const std::vector<Visit> visits = city_.Part(part);
  Micros last_time = -1;
  std::string time_text;
  for (const Visit& visit : visits) {
    if (visit.time != last_time) {
      last_time = visit.time;
      time_text = ",";
      if (options_.kind == WorkloadKind::kShop) {
        AppendNumber(time_text, static_cast<uint64_t>(visit.time / kSecond));
      } else {
        AppendTime(time_text, visit.time);
      }
      time_text.push_back(',');
    }
    AppendObject(text, options_, visit.object);
    text.append(time_text);
    if (options_.raw_gps) {
      const Position fix = city_.FixOf(visit);
      AppendDegrees(text, fix.lat);
      text.push_back(',');
      AppendDegrees(text, fix.lon);
    } else {
      AppendLocation(text, options_, visit.location);
    }
    text.push_back('\n');
  }
  return visits.size();
}

Status Workload::WriteLocations(const std::string& path) const {
  PAST_ASSIGN_OR_RETURN(const formats::Output output, formats::FileOutput(path));
  formats::TableWriter writer(output, {}, {"location", "lat", "lon"});
  for (uint32_t row = 0; row < options_.locations; ++row) {
    const LocationRow location = Location(row);
    PAST_RETURN_IF_ERROR(writer.WriteRow(
        {location.key, formats::DegreesCell{location.position.lat}, formats::DegreesCell{location.position.lon}}));
  }
  return writer.Finish();
}

Status Workload::WritePlants(const std::string& path) const {
  PAST_ASSIGN_OR_RETURN(const formats::Output output, formats::FileOutput(path));
  formats::TableWriter writer(output, {}, {"kind", "object", "other"});
  for (const Plant& plant : Plants()) {
    const std::string_view kind = plant.kind == Plant::Kind::kClone ? "clone" : "companion";
    PAST_RETURN_IF_ERROR(writer.WriteRow({kind, plant.object, plant.other}));
  }
  return writer.Finish();
}

StatusOr<uint64_t> Workload::WriteFiles(const std::string& directory,
                                        const std::function<Status(uint64_t, uint64_t)>& progress) const {
  const std::filesystem::path folder(directory);
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    return Error(absl::ErrnoToStatusCode(error.value()), "cannot create the directory {}: {}", Quoted(directory),
                 error.message());
  }
  if (!options_.raw_gps) PAST_RETURN_IF_ERROR(WriteLocations(folder / "locations.csv"));
  PAST_RETURN_IF_ERROR(WritePlants(folder / "planted.csv"));
  PAST_ASSIGN_OR_RETURN(const formats::Output output, formats::FileOutput(folder / "edges.csv"));
  PAST_RETURN_IF_ERROR(output(options_.raw_gps ? "object,time,lat,lon\n" : "object,time,location\n"));

  uint64_t edges = 0;
  std::vector<std::string> texts(2 * CoreCount());
  std::vector<size_t> counts(texts.size());
  for (uint64_t done = 0; done < part_count();) {
    const size_t parts = std::min<uint64_t>(texts.size(), part_count() - done);
    PAST_RETURN_IF_ERROR(ParallelFor(parts, [&](size_t i) {
      counts[i] = WritePart(done + i, texts[i]);
      return OkStatus();
    }));
    for (size_t i = 0; i < parts; ++i) {
      PAST_RETURN_IF_ERROR(output(texts[i]));
      edges += counts[i];
    }
    done += parts;
    if (progress) PAST_RETURN_IF_ERROR(progress(done, part_count()));
  }
  return edges;
}

}  // namespace past::workload
