#include "model/removals.h"

#include <array>

#include <openssl/hmac.h>

#include "base/bytes.h"
#include "base/text.h"
#include "model/key.h"

namespace past {
namespace {

constexpr size_t kDigestBytes = 16;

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

StatusOr<Erasure> MakeErasure(const EraseQuery& query, uint64_t graph_id) {
  // A key of blanks alone must not turn into "any".
  for (const auto& [what, key] : {std::pair{"object", &query.object}, std::pair{"location", &query.location}}) {
    const Status status = key->empty() ? OkStatus() : CheckKey(Trim(*key));
    if (!status.ok()) return Invalid("the {} {}", what, MessageOf(status));
  }
  Erasure erasure{.location = std::string(Trim(query.location)), .range = query.range.Intersect({})};
  if (query.range.begin > query.range.end) return Invalid("the time range ends before it begins; swap --from and --to");
  if (!query.object.empty()) {
    erasure.object_digest = ObjectDigest(graph_id, Trim(query.object));
    erasure.object_hash = KeyHash(Trim(query.object));
  } else if (erasure.location.empty() && erasure.range == TimeRange()) {
    return Invalid("say what to erase, by object, --location, --from or --to; `past graph drop` removes everything");
  }
  return erasure;
}

std::string EncodeRemovals(const Removals& removals) {
  std::string out;
  if (removals == Removals()) return out;
  PutVarint(out, removals.forgotten);
  PutFixed(out, removals.horizon);
  for (const Erasure& erasure : removals.erasures) {
    PutFixed(out, erasure.token);
    PutFixed(out, erasure.made);
    PutString(out, erasure.object_digest);
    PutFixed(out, erasure.object_hash);
    PutString(out, erasure.location);
    PutFixed(out, erasure.range.begin);
    PutFixed(out, erasure.range.end);
  }
  return out;
}

StatusOr<Removals> DecodeRemovals(std::string_view bytes) {
  if (bytes.empty()) return Removals();
  ByteReader in(bytes);
  Removals removals{.forgotten = in.Varint(), .horizon = in.Fixed<Micros>()};
  while (!in.done()) {
    removals.erasures.push_back({.token = in.Fixed<uint64_t>(),
                                 .made = in.Fixed<Micros>(),
                                 .object_digest = std::string(in.String()),
                                 .object_hash = in.Fixed<uint32_t>(),
                                 .location = std::string(in.String()),
                                 .range = {.begin = in.Fixed<Micros>(), .end = in.Fixed<Micros>()}});
  }
  if (!in.ok() || !IsValidTime(removals.horizon)) return Corrupt("the list of erasures is malformed");
  return removals;
}

}  // namespace past
