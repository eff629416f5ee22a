#include "backup/s3/bucket.h"

#include <absl/strings/ascii.h>
#include <curl/curl.h>
#include <expat.h>

#include "backup/sha256.h"
#include "base/runtime.h"
#include "base/text.h"
#include "base/thread.h"
#include "formats/shared_library.h"

namespace past::backup {
namespace {

// NOLINTBEGIN(google-runtime-int): curl takes longs.
constexpr int kS3Attempts = 7;
constexpr std::chrono::milliseconds kFirstPause{300};
constexpr long kSilentSeconds = 30;
constexpr size_t kLargestAnswer = size_t{64} << 20;

struct Libcurl {
  formats::SharedLibrary library{std::string("libcurl.so.4")};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define PAST_FUNCTION(name) decltype(curl_##name)* name = library.Find<decltype(curl_##name)>("curl_" #name)
  PAST_FUNCTION(easy_cleanup);
  PAST_FUNCTION(easy_getinfo);
  PAST_FUNCTION(easy_init);
  PAST_FUNCTION(easy_perform);
  PAST_FUNCTION(easy_reset);
  PAST_FUNCTION(easy_setopt);
  PAST_FUNCTION(easy_strerror);
  PAST_FUNCTION(slist_append);
  PAST_FUNCTION(slist_free_all);
#undef PAST_FUNCTION
};

const Libcurl& Curl() {
  static const Libcurl functions;
  return functions;
}

// As the signature wants it: all but the unreserved characters and those of `kept`.
std::string UriEncoded(std::string_view text, std::string_view kept = {}) {
  std::string encoded;
  for (const char c : text) {
    const bool is_plain = absl::ascii_isalnum(static_cast<unsigned char>(c)) ||
                          std::string_view("-._~").find(c) != std::string_view::npos ||
                          kept.find(c) != std::string_view::npos;
    encoded += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return encoded;
}

size_t TakeBody(char* bytes, size_t /*one*/, size_t count, void* response) {
  std::string& body = static_cast<S3Response*>(response)->body;
  return body.append(bytes, count).size() <= kLargestAnswer ? count : 0;
}

size_t TakeHeader(char* bytes, size_t /*one*/, size_t count, void* response) {
  const std::string_view line(bytes, count);
  if (const size_t colon = line.find(':'); colon != std::string_view::npos)
    static_cast<S3Response*>(response)->headers[Lowercase(line.substr(0, colon))] =
        Trim(line.substr(colon + 1, line.find('\r') - colon - 1));
  return count;
}

// False if it is no XML.
bool ParseElements(S3Response& response) {
  struct Found {
    S3Response& response;
    std::string text;
  } found{response};
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  XML_SetUserData(parser.get(), &found);
  XML_SetElementHandler(
      parser.get(),
      [](void* data, const char* /*name*/, const char** /*attributes*/) { static_cast<Found*>(data)->text.clear(); },
      [](void* data, const char* name) {
        auto& own = *static_cast<Found*>(data);
        own.response.elements.emplace_back(name, std::exchange(own.text, {}));
      });
  XML_SetCharacterDataHandler(parser.get(), [](void* data, const char* text, int size) {
    static_cast<Found*>(data)->text.append(text, static_cast<size_t>(size));
  });
  // A slow completion sends white space first.
  const std::string_view xml =
      std::string_view(response.body).substr(std::min(response.body.size(), response.body.find('<')));
  return XML_Parse(parser.get(), xml.data(), static_cast<int>(xml.size()), XML_TRUE) == XML_STATUS_OK;
}

Status StatusOfAnswer(long http, const S3Response& response) {
  const std::string code = response.Text("Code");
  if (http / 100 == 2 && code.empty()) return OkStatus();  // A completion can fail after its 200 has been sent.
  StatusCode kind = StatusCode::kFailedPrecondition;
  if (http == 404 && code != "NoSuchBucket") kind = StatusCode::kNotFound;
  if (http / 100 == 2 || (http >= 500 && http != 501) || http == 408 || http == 429 || code == "RequestTimeout")
    kind = StatusCode::kUnavailable;
  const auto region = response.headers.find("x-amz-bucket-region");
  return Error(kind, "S3 answers {} {}: {}{}", http, Printable(code), Printable(response.Text("Message")),
               region == response.headers.end() || http == 403
                   ? ""
                   : "; the bucket's AWS_REGION is " + Printable(region->second));
}

}  // namespace

std::vector<std::string> S3Response::Texts(std::string_view element) const {
  std::vector<std::string> texts;
  for (const auto& [name, text] : elements) {
    if (name == element) texts.push_back(text);
  }
  return texts;
}

std::string S3Response::Text(std::string_view element) const {
  const std::vector<std::string> texts = Texts(element);
  return texts.empty() ? "" : texts[0];
}

// Amazon wants the bucket in the host's name, but has no certificate for one with a dot.
std::string S3Bucket::UrlOf(const S3Request& request) const {
  std::string url = account_.endpoint.substr(0, account_.endpoint.find_last_not_of('/') + 1);
  const bool is_in_host = url.empty() && name_.find('.') == std::string::npos;
  if (url.empty()) url = fmt::format("https://{}s3.{}.amazonaws.com", is_in_host ? name_ + "." : "", account_.region);
  url += (is_in_host ? "/" : "/" + name_ + "/") + UriEncoded(request.key, "/");
  for (char separator = '?'; const auto& [name, value] : request.query)
    url += fmt::format("{}{}={}", std::exchange(separator, '&'), name, UriEncoded(value));
  return url;
}

StatusOr<S3Response> S3Bucket::Attempt(const S3Request& request) const {
  // A handle keeps its connections.
  thread_local const std::unique_ptr<CURL, decltype(Curl().easy_cleanup)> handle(Curl().easy_init(),
                                                                                 Curl().easy_cleanup);
  Curl().easy_reset(handle.get());
  const auto set = [&](CURLoption option, auto value) { Curl().easy_setopt(handle.get(), option, value); };
  std::unique_ptr<curl_slist, decltype(Curl().slist_free_all)> headers(nullptr, Curl().slist_free_all);
  const auto add = [&](const std::string& header) {
    headers.reset(Curl().slist_append(headers.release(), header.c_str()));
  };
  add("x-amz-content-sha256: " + Sha256InHex(request.body));  // S3 refuses a body that does not match it.
  if (!account_.session_token.empty()) add("x-amz-security-token: " + account_.session_token);
  if (request.method == "PUT" || request.method == "POST") {
    add("content-type: application/octet-stream");
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    set(CURLOPT_POSTFIELDS,
        request.body.empty() ? "" : request.body.data());  // NOLINT(*-stringview-data-usage): its size is set.
  }
  request.method == "HEAD" ? set(CURLOPT_NOBODY, 1L) : set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
  if (!request.range.empty()) set(CURLOPT_RANGE, request.range.c_str());
  if (!account_.ca_bundle.empty()) set(CURLOPT_CAINFO, account_.ca_bundle.c_str());
  S3Response response;
  set(CURLOPT_URL, UrlOf(request).c_str());
  set(CURLOPT_PROTOCOLS_STR, "http,https");
  set(CURLOPT_AWS_SIGV4, fmt::format("aws:amz:{}:s3", account_.region).c_str());
  set(CURLOPT_USERNAME, account_.key_id.c_str());
  set(CURLOPT_PASSWORD, account_.secret.c_str());
  set(CURLOPT_HTTPHEADER, headers.get());
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, kSilentSeconds);
  set(CURLOPT_LOW_SPEED_LIMIT, 1L);
  set(CURLOPT_LOW_SPEED_TIME, kSilentSeconds);
  set(CURLOPT_WRITEFUNCTION, TakeBody);
  set(CURLOPT_WRITEDATA, &response);
  set(CURLOPT_HEADERFUNCTION, TakeHeader);
  set(CURLOPT_HEADERDATA, &response);
  if (const CURLcode error = Curl().easy_perform(handle.get()); error != CURLE_OK) {
    const bool lasts =
        error == CURLE_PEER_FAILED_VERIFICATION || error == CURLE_URL_MALFORMAT || error == CURLE_UNSUPPORTED_PROTOCOL;
    return Error(lasts ? StatusCode::kFailedPrecondition : StatusCode::kUnavailable, "cannot reach S3: {}",
                 Curl().easy_strerror(error));
  }
  long http = 0;
  Curl().easy_getinfo(handle.get(), CURLINFO_RESPONSE_CODE, &http);
  const bool is_object = !request.range.empty() && http / 100 == 2;
  const bool is_understood = is_object || response.body.empty() || ParseElements(response);
  PAST_RETURN_IF_ERROR(StatusOfAnswer(http, response));
  if (!is_understood) return Error(StatusCode::kUnavailable, "the answer of S3 is no XML; is the endpoint right?");
  return response;
}
// NOLINTEND(google-runtime-int)

StatusOr<S3Response> S3Bucket::Call(const S3Request& request) const {
  PAST_RETURN_IF_ERROR(Curl().library.status());
  Duration pause = kFirstPause;
  for (int attempt = 1;; ++attempt, pause *= 2) {
    StatusOr<S3Response> response = Attempt(request);
    if (response.ok()) return response;
    if (!absl::IsUnavailable(response.status()) || attempt == kS3Attempts)
      return Annotate(response.status(), Printable(fmt::format("s3://{}/{}", name_, request.key)));
    Sleep((pause / 2) + Duration(RandomId() % static_cast<uint64_t>(pause.count() / 2)));
  }
}

}  // namespace past::backup
