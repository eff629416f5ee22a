#include "model/removals.h"

#include <array>
#include <utility>

#include <openssl/hmac.h>

#include "base/bytes.h"
#include "base/text.h"
#include "model/key.h"

namespace past {
namespace {

constexpr size_t kDigestBytes = 16;
constexpr size_t kListSubjectBytes = sizeof(Erasure::Kind) + sizeof(Erasure::list);
constexpr std::string_view kHoldSubject = "H";  // In place of an erasure's subject, it marks a held span.

// Encodes what an erasure applies to: any object, one object, or a list. The string's length distinguishes the three.
std::string SubjectOf(const Erasure& erasure) {
  if (erasure.kind == Erasure::Kind::kMatching) return erasure.object_digest;
  std::string subject;
  PutFixed(subject, erasure.kind);
  PutFixed(subject, erasure.list);
  return subject;
}

// Undoes SubjectOf, whose result has been read into `object_digest`. False if the subject is malformed.
bool ParseSubject(Erasure& erasure) {
  if (erasure.object_digest.size() != kListSubjectBytes) return true;
  const std::string subject = std::exchange(erasure.object_digest, {});
  erasure.kind = Load<Erasure::Kind>(subject.data());
  erasure.list = Load<uint64_t>(&subject[sizeof(Erasure::Kind)]);
  if (erasure.kind == Erasure::Kind::kStrays) return erasure.list == 0;
  return (erasure.kind == Erasure::Kind::kListed || erasure.kind == Erasure::Kind::kCorrection) && erasure.list != 0;
}

}  // namespace

std::string ObjectDigest(uint64_t graph_id, std::string_view key) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  // It fails only without memory, and a wrong digest would erase the wrong object.
  if (!HMAC(EVP_sha256(), &graph_id, sizeof graph_id, reinterpret_cast<const unsigned char*>(key.data()), key.size(),
            digest.data(), nullptr)) {
    std::abort();
  }
  return {digest.begin(), digest.begin() + kDigestBytes};
}

StatusOr<EraseQuery> Normalized(EraseQuery query) {
  if (!query.object.empty()) query.objects.push_back(std::exchange(query.object, {}));
  // A key of blanks alone must not turn into "any".
  for (std::string& object : query.objects) {
    object = std::string(Trim(object));
    if (const Status status = CheckKey(object); !status.ok()) return Invalid("the object {}", MessageOf(status));
  }
  if (!query.location.empty()) {
    query.location = std::string(Trim(query.location));
    if (const Status status = CheckKey(query.location); !status.ok())
      return Invalid("the location {}", MessageOf(status));
  }
  std::ranges::sort(query.objects);
  query.objects.erase(std::ranges::unique(query.objects).begin(), query.objects.end());
  if (query.objects.size() > kMaxErasures)
    return Invalid("there are {} objects, and the limit is {} in an hour", query.objects.size(), kMaxErasures);

  if (query.range.begin > query.range.end)
    return Invalid("{}", Advice("the time range ends before it begins; swap {from} and {to}"));
  query.range = query.range.Intersect({});
  if (query.all_objects && !query.objects.empty())
    return Invalid("{}", Advice("give either objects or {all-objects}, not both"));
  if (!query.objects.empty() || !query.location.empty()) return query;
  if (query.range == TimeRange() && query.where.empty())
    return Invalid(
        "{}", Advice("say what to erase, by object, {location}, {from} or {to}; `past graph drop` removes everything"));
  if (query.all_objects) return query;
  return Invalid("{}", Advice("this names no object or location, so it may erase edges of any; if that is meant, add "
                              "{all-objects}, and try "
                              "{dry-run} first"));
}

std::vector<Erasure> ErasuresFor(const EraseQuery& query, uint64_t graph_id) {
  std::vector<Erasure> erasures(std::max<size_t>(1, query.objects.size()),
                                {.location = query.location, .range = query.range});
  for (size_t i = 0; i < query.objects.size(); ++i) {
    erasures[i].object_digest = ObjectDigest(graph_id, query.objects[i]);
    erasures[i].object_hash = KeyHash(query.objects[i]);
  }
  return erasures;
}

std::string EncodeRemovals(const Removals& removals) {
  std::string out;
  if (removals == Removals()) return out;
  PutVarint(out, removals.forgotten);
  PutFixed(out, removals.horizon);
  for (const Erasure& erasure : removals.erasures) {
    PutFixed(out, erasure.token);
    PutFixed(out, erasure.made);
    PutString(out, SubjectOf(erasure));
    PutFixed(out, erasure.object_hash);
    PutString(out, erasure.location);
    PutFixed(out, erasure.range.begin);
    PutFixed(out, erasure.range.end);
  }
  for (const HeldSpan& span : removals.holds) {
    PutFixed(out, span.horizon);
    PutFixed(out, span.placed);
    PutString(out, kHoldSubject);
    PutFixed(out, uint32_t{span.is_inherited ? 1U : 0U});
    PutString(out, span.object);
    PutFixed(out, span.range.begin);
    PutFixed(out, span.range.end);
    PutString(out, span.hold);
  }
  return out;
}

StatusOr<Removals> DecodeRemovals(std::string_view bytes) {
  if (bytes.empty()) return Removals();
  ByteReader in(bytes);
  Removals removals{.forgotten = in.Varint(), .horizon = in.Fixed<Micros>()};
  while (!in.done()) {
    Erasure erasure{.token = in.Fixed<uint64_t>(),
                    .made = in.Fixed<Micros>(),
                    .object_digest = std::string(in.String()),
                    .object_hash = in.Fixed<uint32_t>(),
                    .location = std::string(in.String()),
                    .range = {.begin = in.Fixed<Micros>(), .end = in.Fixed<Micros>()}};
    if (erasure.object_digest == kHoldSubject) {
      removals.holds.push_back({.hold = std::string(in.String()),
                                .object = std::move(erasure.location),
                                .range = erasure.range,
                                .placed = erasure.made,
                                .horizon = static_cast<Micros>(erasure.token),
                                .is_inherited = erasure.object_hash != 0});
      continue;
    }
    in.Require(ParseSubject(erasure));
    removals.erasures.push_back(std::move(erasure));
  }
  if (!in.ok() || !IsValidTime(removals.horizon)) return Corrupt("the list of erasures is malformed");
  return removals;
}

}  // namespace past
