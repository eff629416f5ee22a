#include "backup/s3/account.h"

#include <cstdlib>

#include "formats/settings_file.h"
#include "graphstore/disk/files.h"

namespace past::backup {
namespace {

// The first that is set.
std::string AwsVariable(std::initializer_list<const char*> names, std::string otherwise = {}) {
  for (const char* name : names) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets variables.
    if (value && *value != '\0') return value;
  }
  return otherwise;
}

// Adds the settings of one section. A missing file has none.
Status ReadProfile(const std::string& path, const std::string& section, std::vector<formats::Setting>& settings) {
  const graphstore::Files files;
  if (!files.Exists(path)) return OkStatus();
  PAST_ASSIGN_OR_RETURN(std::string text, files.Read(path));
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == ';' && (at == 0 || text[at - 1] == '\n')) text[at] = '#';  // Both begin a comment there.
  }
  PAST_ASSIGN_OR_RETURN(const std::vector<formats::Setting> all, formats::ParseSettings(text, path));
  std::ranges::copy_if(all, std::back_inserter(settings),
                       [&](const formats::Setting& each) { return each.section == section; });
  return OkStatus();
}

}  // namespace

StatusOr<S3Account> FindS3Account() {
  const std::string profile = AwsVariable({"AWS_PROFILE"}, "default");
  const std::string home = AwsVariable({"HOME"});
  std::vector<formats::Setting> settings;
  PAST_RETURN_IF_ERROR(
      ReadProfile(AwsVariable({"AWS_SHARED_CREDENTIALS_FILE"}, home + "/.aws/credentials"), profile, settings));
  PAST_RETURN_IF_ERROR(ReadProfile(AwsVariable({"AWS_CONFIG_FILE"}, home + "/.aws/config"),
                                   profile == "default" ? profile : "profile " + profile, settings));
  const auto from_files = [&](std::string_view name, const char* otherwise = "") -> std::string {
    const auto found = std::ranges::find(settings, name, &formats::Setting::name);
    return found == settings.end() ? otherwise : found->value;
  };
  S3Account account{.key_id = AwsVariable({"AWS_ACCESS_KEY_ID"}),
                    .secret = AwsVariable({"AWS_SECRET_ACCESS_KEY"}),
                    .session_token = AwsVariable({"AWS_SESSION_TOKEN"}),
                    .region = AwsVariable({"AWS_REGION", "AWS_DEFAULT_REGION"}, from_files("region", "us-east-1")),
                    .endpoint = AwsVariable({"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"}, from_files("endpoint_url")),
                    .ca_bundle = AwsVariable({"AWS_CA_BUNDLE"}, from_files("ca_bundle"))};
  if (account.key_id.empty()) {
    account.key_id = from_files("aws_access_key_id");
    account.secret = from_files("aws_secret_access_key");
    account.session_token = from_files("aws_session_token");
  }
  if (!account.key_id.empty() && !account.secret.empty()) return account;
  return Error(StatusCode::kFailedPrecondition,
               "there are no credentials for S3; give each server, or with --data this command, AWS_ACCESS_KEY_ID and "
               "AWS_SECRET_ACCESS_KEY, or ~/.aws/credentials");
}

}  // namespace past::backup
