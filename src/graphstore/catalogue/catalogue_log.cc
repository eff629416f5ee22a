#include "graphstore/catalogue/catalogue_log.h"

#include "graphstore/catalogue/catalogue_change.h"

namespace past::graphstore {
namespace {

constexpr size_t kMessageBytes = size_t{16} << 20;

}  // namespace

Status CatalogueLog::Replay(Catalogue& catalogue) const {
  std::vector<LocationRow> rows;
  const auto add = [&](std::string_view key, std::string_view value) -> Status {
    const uint64_t version = catalogue.version() + 1;
    if (LastNumber(key) != version) return Corrupt("step {} of its catalogue is missing", version);
    rows.clear();
    PAST_RETURN_IF_ERROR(DecodeCatalogueStep(value, rows));
    catalogue.Add(rows);
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(database_->ForEach(StepKey(0), StepKey(~uint64_t{0}), add));
  catalogue.Finish();
  return OkStatus();
}

Status CatalogueLog::Append(uint64_t after, std::span<const std::string> steps) {
  RecordBatch batch;
  for (const std::string& step : steps) batch.Put(StepKey(++after), step);
  const auto unstage = [&](std::string_view key, std::string_view /*value*/) {
    batch.Delete(std::string(key));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(database_->ForEach(StagedKey(0, 0), StagedKey(after + 1, 0), unstage));
  return database_->Write(batch);
}

Status CatalogueLog::Stage(uint64_t version, uint64_t digest, std::string_view step) {
  if (DigestOfCatalogueStep(step, version) != digest)
    return Error(StatusCode::kAborted, "the catalogue has changed meanwhile");
  return database_->Put(StagedKey(version, digest), std::string(step));
}

StatusOr<std::vector<std::string>> CatalogueLog::Steps(uint64_t after, uint64_t version, uint64_t digest) const {
  std::vector<std::string> steps;
  for (size_t bytes = 0; after < version && bytes < kMessageBytes; bytes += steps.back().size()) {
    // Read the staged step first. One write turns it into a committed step, and could come between the two reads.
    PAST_ASSIGN_OR_RETURN(std::optional<std::string> step, database_->Read(StagedKey(++after, digest)));
    if (!step) {
      PAST_ASSIGN_OR_RETURN(step, database_->Read(StepKey(after)));
    }
    if (!step) break;
    steps.push_back(*std::move(step));
  }
  return steps;
}

}  // namespace past::graphstore
