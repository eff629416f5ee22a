#include "rules/webhook.h"

#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <nlohmann/json.hpp>
#include <openssl/hmac.h>

#include "api/rules.h"
#include "base/text.h"

namespace past::rules {
namespace {

constexpr size_t kLongestUrl = 2048;

// Reads HOST[:PORT]. Without a port it leaves that as it is.
bool ParseAuthority(std::string_view text, WebhookUrl& url) {
  const bool is_ipv6 = text.starts_with('[') && text.find(']') != std::string_view::npos;
  const size_t host_end = is_ipv6 ? text.find(']') + 1 : std::min(text.find(':'), text.size());
  url.host = Lowercase(text.substr(0, host_end));
  const std::string name = is_ipv6 ? url.host.substr(1, url.host.size() - 2) : url.host;
  const char* letters = is_ipv6 ? "0123456789abcdef:" : "abcdefghijklmnopqrstuvwxyz0123456789.-_";
  if (name.empty() || name.find_first_not_of(letters) != std::string::npos) return false;
  if (host_end == text.size()) return true;
  const std::string port(text.substr(host_end + 1));
  return text[host_end] == ':' && std::ranges::all_of(port, IsDigit) && absl::SimpleAtoi(port, &url.port) &&
         url.port > 0 && url.port <= UINT16_MAX;
}

nlohmann::ordered_json JsonOf(const api::Value& value) {
  return std::visit(
      []<typename T>(const T& held) -> nlohmann::ordered_json {
        if constexpr (std::same_as<T, std::monostate>) {
          return nullptr;
        } else if constexpr (std::same_as<T, Micros>) {
          return FormatTime(held);
        } else if constexpr (std::same_as<T, api::Degrees>) {
          return UnitsToDegrees(held.units);
        } else {
          return held;
        }
      },
      value);
}

}  // namespace

std::string WebhookUrl::origin() const { return fmt::format("{}://{}:{}", is_tls ? "https" : "http", host, port); }

StatusOr<WebhookUrl> ParseWebhookUrl(std::string_view url) {
  WebhookUrl parsed{.is_tls = url.starts_with("https://")};
  parsed.port = parsed.is_tls ? 443 : 80;
  const auto is_plain = [](char c) { return c > ' ' && c <= '~' && c != '#' && c != '\\'; };
  if ((parsed.is_tls || url.starts_with("http://")) && url.size() <= kLongestUrl &&
      std::ranges::all_of(url, is_plain)) {
    url.remove_prefix(url.find("//") + 2);
    const size_t slash = std::min(url.find('/'), url.size());
    parsed.path = slash == url.size() ? "/" : url.substr(slash);
    if (ParseAuthority(url.substr(0, slash), parsed)) return parsed;
  }
  return BlameParameter(Invalid("give a URL such as https://desk.example.org/past, with no user name and no spaces"),
                        "webhook");
}

Status CheckWebhookHost(std::string_view allowed) {
  WebhookUrl parsed;
  return ParseAuthority(allowed, parsed) ? OkStatus() : Invalid("{} is not HOST or HOST:PORT", Quoted(allowed));
}

Status CheckAllowed(const WebhookUrl& url, std::span<const std::string> allowed) {
  const auto covers = [&](const std::string& entry) {
    WebhookUrl parsed{.port = url.port};
    return ParseAuthority(entry, parsed) && parsed.host == url.host && parsed.port == url.port;
  };
  if (std::ranges::any_of(allowed, covers)) return OkStatus();
  return Error(StatusCode::kPermissionDenied,
               "this server may not post to {0}:{1}; start every server with --webhook-hosts {0}:{1}", url.host,
               url.port);
}

std::string WebhookBody(std::string_view graph, std::span<const Alert> alerts) {
  api::ListAlerts::Row row;
  api::Columns columns(api::Columns::Use::kOutput);
  api::ListAlerts::Declare(columns, row);
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (const Alert& alert : alerts) {
    row = {.alert = alert, .cursor = alert.cursor};
    nlohmann::ordered_json& out = rows.emplace_back();
    for (const api::Column& column : columns.shown) {
      if (nlohmann::ordered_json value = JsonOf(column.get()); !value.is_null()) out[column.name] = std::move(value);
    }
  }
  return nlohmann::ordered_json{{"graph", graph}, {"alerts", std::move(rows)}}.dump(
      -1, ' ', /*ensure_ascii=*/false, nlohmann::ordered_json::error_handler_t::replace);
}

std::string WebhookSignature(std::string_view secret, int64_t unix_seconds, std::string_view body) {
  const std::string message = fmt::format("{}.{}", unix_seconds, body);
  std::string digest(EVP_MAX_MD_SIZE, '\0');
  unsigned size = 0;  // It stays 0 without memory, and the receiver then refuses the post.
  HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()),
       reinterpret_cast<const unsigned char*>(message.data()), message.size(),
       reinterpret_cast<unsigned char*>(digest.data()), &size);
  digest.resize(size);
  return fmt::format("t={},v1={}", unix_seconds, absl::BytesToHexString(digest));
}

}  // namespace past::rules
