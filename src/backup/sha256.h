// SHA-256, by OpenSSL.
#pragma once

#include <cstdlib>
#include <memory>
#include <string>
#include <string_view>

#include <absl/strings/escaping.h>
#include <openssl/evp.h>

namespace past::backup {

constexpr size_t kDigestBytes = 32;

class Sha256 {
 public:
  Sha256() { Require(context_ && EVP_DigestInit(context_.get(), EVP_sha256()) == 1); }

  void Add(std::string_view bytes) { Require(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1); }

  std::string Finish() {
    std::string digest(kDigestBytes, '\0');
    Require(EVP_DigestFinal(context_.get(), reinterpret_cast<unsigned char*>(digest.data()), nullptr) == 1);
    return digest;
  }

 private:
  // OpenSSL's digest functions fail only when memory runs out.
  static void Require(bool ok) {
    if (!ok) std::abort();
  }

  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

inline std::string Sha256InHex(std::string_view bytes) {
  Sha256 sum;
  sum.Add(bytes);
  return absl::BytesToHexString(sum.Finish());
}

}  // namespace past::backup
