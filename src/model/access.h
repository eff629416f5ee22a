// Access control: rights, tokens and TLS files. See docs/guides/security.md.
#pragma once

#include <set>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/time.h"

namespace past {

// Paths of PEM files. They are read again when they change.
struct TlsFiles {
  static constexpr std::string_view kSystemRoots = "system";

  std::string ca;  // What the other side's certificate must be signed by. A client may give kSystemRoots.
  std::string cert;
  std::string key;

  bool enabled() const { return !ca.empty(); }
};

enum class Right : uint8_t { kRead, kWrite, kAdmin, kMonitor };
std::string_view NameOf(Right right);

// In place of a graph's name: every graph, and the cluster itself.
constexpr std::string_view kAllGraphs = "*";

struct Rights {
  using Graphs = std::set<std::string, std::less<>>;

  Graphs read;
  Graphs write;
  Graphs admin;
  bool monitor = false;

  bool Allow(Right right, std::string_view graph) const;
  bool operator==(const Rights&) const = default;
};

// A token's metadata, without its secret.
struct Token {
  std::string name;
  Rights rights;
  Micros created = 0;
  Micros expires = kEndOfTime;
  Micros look_back = 0;  // It sees no edge that is older than this. 0 is all.
  bool needs_purpose = false;

  bool operator==(const Token&) const = default;
};

constexpr size_t kMaxTokens = 10'000;

Status CheckToken(const Token& token);

// OK if the text may be stated as the purpose of a request: short, on one line, and UTF-8.
Status CheckPurpose(std::string_view purpose);

struct IssuedToken {
  std::string secret;
  bool enforced = false;  // Whether the server asks for tokens.
};

}  // namespace past
