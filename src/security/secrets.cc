#include "security/secrets.h"

#include <absl/strings/escaping.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include "base/text.h"

namespace past::security {
namespace {

constexpr std::string_view kPrefix = "past_";
constexpr std::string_view kHexDigits = "0123456789abcdef";
constexpr size_t kSecretBytes = 32;
constexpr size_t kMinRedactedDigits = 16;

unsigned char* Bytes(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

}  // namespace

StatusOr<std::string> NewSecret() {
  std::string bytes(kSecretBytes, '\0');
  if (RAND_priv_bytes(Bytes(bytes), kSecretBytes) != 1)
    return Error(StatusCode::kInternal, "the system gives no random bytes");
  return std::string(kPrefix) + absl::BytesToHexString(bytes);
}

std::string HashOfSecret(std::string_view secret) {
  std::string hash(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(secret.data()), secret.size(), Bytes(hash));
  return hash;
}

Status CheckSecret(std::string_view secret) {
  if (secret.starts_with(kPrefix) && secret.size() == kPrefix.size() + (2 * kSecretBytes) &&
      secret.find_first_not_of(kHexDigits, kPrefix.size()) == std::string_view::npos) {
    return OkStatus();
  }
  return Invalid("that is not a token; give what `past token create` printed, which is {} and 64 digits and letters",
                 kPrefix);
}

std::string_view SecretIn(std::string_view authorization) {
  constexpr std::string_view kScheme = "bearer ";
  return Lowercase(authorization.substr(0, kScheme.size())) == kScheme ? Trim(authorization.substr(kScheme.size()))
                                                                       : "";
}

std::string Redacted(std::string text) {
  for (size_t at = text.find(kPrefix); at != std::string::npos; at = text.find(kPrefix, at)) {
    at += kPrefix.size();
    const size_t digits = std::min(text.find_first_not_of(kHexDigits, at), text.size()) - at;
    if (digits >= kMinRedactedDigits) text.replace(at, digits, "[secret]");
  }
  return text;
}

}  // namespace past::security
