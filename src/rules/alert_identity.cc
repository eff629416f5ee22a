#include "rules/alert_identity.h"

#include <absl/strings/escaping.h>
#include <xxhash.h>

#include "base/bytes.h"

namespace past::rules {
namespace {

// With 96 bits, the chance that any two of a billion alerts share an id is under one in 10^11.
constexpr size_t kIdBytes = 12;

std::string HashOf(std::string bytes, uint64_t seed) {
  constexpr size_t kShortest = 32;  // XXH3 of a short input can be inverted.
  if (bytes.size() < kShortest) bytes.resize(kShortest);
  const XXH128_hash_t hash = XXH3_128bits_withSeed(bytes.data(), bytes.size(), seed);
  std::string out;
  PutFixed(out, hash.low64);
  PutFixed(out, hash.high64);
  out.resize(kIdBytes);
  return out;
}

void PutSighting(std::string& out, const Sighting& sighting) {
  PutFixed(out, sighting.time);
  PutString(out, sighting.location);
  PutFixed(out, sighting.position);
}

// Time is cut into periods of `quiet_for`. A subject has at most one alert in each, so it takes three lookups to find
// one that is near.
std::string QuietKey(const Candidate& candidate, int periods_later) {
  std::string key = candidate.subject;
  PutFixed(key, FloorDiv(candidate.logged.alert.to.time, candidate.quiet_for) + periods_later);
  return key;
}

}  // namespace

Candidate Identify(graphstore::LoggedAlert alert, const CompiledRule& rule, uint64_t ancestor) {
  Candidate candidate{.logged = std::move(alert), .quiet_for = rule.rule().quiet_for};
  graphstore::LoggedAlert& logged = candidate.logged;
  Alert& event = logged.alert;
  logged.rule = rule.id();
  logged.is_of_watch = rule.definition().is_watch;
  if (!logged.is_of_watch) event.rule = rule.rule().name;

  std::string bytes;
  PutString(bytes, rule.rule().name);
  PutVarint(bytes, logged.is_of_watch ? rule.id() : 0);
  PutFixed(bytes, event.kind);
  PutString(bytes, event.object);
  if (event.object.empty()) {
    PutString(bytes, event.from.location);
    PutString(bytes, event.to.location);
  }
  if (candidate.quiet_for != 0)
    candidate.subject = HashOf(bytes, ancestor + static_cast<uint64_t>(candidate.quiet_for));
  // A late edge may change what came before a leaving or a dwelling, which stays the same event.
  if (event.kind == Alert::Kind::kClone) PutSighting(bytes, event.from);
  PutSighting(bytes, event.to);
  if (event.kind == Alert::Kind::kSighting) {
    Properties canonical = logged.to_properties;
    for (auto& [name, value] : canonical) value = Canonical(value);
    bytes += EncodeProperties(canonical);
  }
  event.id = absl::BytesToHexString(HashOf(std::move(bytes), ancestor));
  return candidate;
}

bool IsAlertId(std::string_view text) {
  return text.size() == 2 * kIdBytes && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

StatusOr<std::vector<graphstore::LoggedAlert>> WithoutRepeats(std::vector<Candidate> candidates,
                                                              const graphstore::AlertLog& log) {
  // The time of the alert that has each id or quiet key, if one does.
  absl::flat_hash_map<std::string, std::optional<Micros>> times;
  for (const Candidate& candidate : candidates) {
    if (candidate.quiet_for == 0) continue;
    for (const int periods : {-1, 0, 1}) times.try_emplace(QuietKey(candidate, periods));
  }
  const auto look_up = [&](const std::vector<std::string>& keys) -> Status {
    PAST_ASSIGN_OR_RETURN(const auto found, log.Find(keys));
    for (size_t i = 0; i < keys.size(); ++i) {
      if (const auto& alert = found[i]) times[keys[i]] = alert->time;
    }
    return OkStatus();
  };
  std::vector<std::string> keys;
  for (const auto& [key, time] : times) keys.push_back(key);
  PAST_RETURN_IF_ERROR(look_up(keys));
  const auto is_folded = [&](const Candidate& candidate) {
    return candidate.quiet_for != 0 && std::ranges::any_of(std::array{-1, 0, 1}, [&](int periods) {
             const std::optional<Micros> time = times.at(QuietKey(candidate, periods));
             return time && std::abs(*time - candidate.logged.alert.to.time) < candidate.quiet_for;
           });
  };
  std::erase_if(candidates, is_folded);  // Which spares the lookups of their ids.
  keys.clear();
  for (const Candidate& candidate : candidates) keys.push_back(candidate.logged.alert.id);
  PAST_RETURN_IF_ERROR(look_up(keys));

  std::vector<graphstore::LoggedAlert> fresh;
  for (Candidate& candidate : candidates) {
    const Micros time = candidate.logged.alert.to.time;
    if (is_folded(candidate) || std::exchange(times[candidate.logged.alert.id], time)) continue;
    if (candidate.quiet_for != 0) times[candidate.logged.quiet_key = QuietKey(candidate, 0)] = time;
    fresh.push_back(std::move(candidate.logged));
  }
  return fresh;
}

}  // namespace past::rules
