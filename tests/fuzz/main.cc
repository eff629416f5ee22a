// For libFuzzer. $PAST_FUZZ names the target, and the last argument, if it is a directory, is given its seeds.
#include <algorithm>
#include <cstdlib>

#include <openssl/crypto.h>
#include <spdlog/spdlog.h>

#include "fuzz/targets.h"
#include "support/files.h"

namespace {

const past::FuzzTarget* chosen = nullptr;

}  // namespace

// NOLINTNEXTLINE(readability-non-const-parameter): libFuzzer's signature.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const char* name = std::getenv("PAST_FUZZ");
  const auto found = std::ranges::find(past::FuzzTargets(), name ? name : "", &past::FuzzTarget::name);
  if (found == past::FuzzTargets().end()) {
    for (const past::FuzzTarget& target : past::FuzzTargets()) fmt::print("{}\n", target.name);
    std::exit(name ? 2 : 0);
  }
  chosen = &*found;
  spdlog::set_level(spdlog::level::off);
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);  // Or what threads still hold at the end looks like a leak.
  if (const std::filesystem::path corpus = (*argv)[*argc - 1]; std::filesystem::is_directory(corpus)) {
    size_t number = 0;
    for (const std::string& seed : chosen->seeds()) past::WriteFile(corpus / fmt::format("seed-{}", ++number), seed);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen->accepts(past::ByteReader({reinterpret_cast<const char*>(data), size}));
  return 0;
}
