#include "backup/s3/s3_storage.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include "backup/s3/bucket.h"
#include "base/text.h"

namespace past::backup {
namespace {

// S3 takes up to 10,000 parts, each but the last of at least 5 MiB. Later parts are larger, so a file may have 400 GB.
constexpr size_t kPartBytes = size_t{8} << 20;
constexpr size_t kPartsOfOneSize = 1000;

Status OddAnswer() {
  return Error(StatusCode::kFailedPrecondition, "an answer of S3 lacks what it should have; is the endpoint right?");
}

class ObjectReader final : public Storage::Reader {
 public:
  ObjectReader(const S3Bucket& bucket, std::string key, uint64_t size)
      : bucket_(bucket), key_(std::move(key)), size_(size) {}

  uint64_t size() const override { return size_; }

  Status Read(uint64_t offset, size_t count, std::string& bytes) override {
    bytes.clear();
    while (bytes.size() < count) {
      const uint64_t next = offset + bytes.size();
      if (next < begin_ || next >= begin_ + buffer_.size()) PAST_RETURN_IF_ERROR(Fetch(next));
      bytes.append(buffer_, next - begin_, count - bytes.size());
    }
    return OkStatus();
  }

 private:
  Status Fetch(uint64_t begin) {
    const uint64_t end = std::min(size_, begin + kPartBytes);
    PAST_ASSIGN_OR_RETURN(S3Response part, bucket_.Call({.key = key_, .range = fmt::format("{}-{}", begin, end - 1)}));
    if (part.body.empty() || part.body.size() != end - begin) return OddAnswer();
    buffer_ = std::move(part.body);
    begin_ = begin;
    return OkStatus();
  }

  const S3Bucket& bucket_;
  const std::string key_;
  const uint64_t size_;
  std::string buffer_;
  uint64_t begin_ = 0;  // Of `buffer_`.
};

// A small file takes one request. A larger one is a multipart upload, whose name is fixed from its first part on.
class ObjectDraft final : public Storage::Draft {
 public:
  ObjectDraft(const S3Bucket& bucket, std::string prefix, std::string name)
      : bucket_(bucket), prefix_(std::move(prefix)), name_(std::move(name)) {}
  ObjectDraft(const ObjectDraft&) = delete;
  ObjectDraft& operator=(const ObjectDraft&) = delete;

  ~ObjectDraft() override {
    if (!upload_.empty() && is_reachable_) Call({.method = "DELETE", .query = {{"uploadId", upload_}}}).IgnoreError();
  }

  Status Append(std::string_view bytes) override {
    buffer_ += bytes;
    return buffer_.size() < kPartBytes * (1 + (parts_ / kPartsOfOneSize)) ? OkStatus() : SendPart();
  }

  StatusOr<std::string> Commit(const std::string& name) override {
    if (upload_.empty()) {
      name_ = name;
      PAST_RETURN_IF_ERROR(Call({.method = "PUT", .body = buffer_}).status());
      return name_;
    }
    if (!buffer_.empty()) PAST_RETURN_IF_ERROR(SendPart());
    const std::string list = fmt::format("<CompleteMultipartUpload>{}</CompleteMultipartUpload>", listed_parts_);
    const StatusOr<S3Response> done = Call({.method = "POST", .query = {{"uploadId", upload_}}, .body = list});
    // An earlier attempt may have completed it, and only lost its answer.
    if (absl::IsNotFound(done.status())) return Error(StatusCode::kUnavailable, "{}", MessageOf(done.status()));
    PAST_RETURN_IF_ERROR(done.status());
    if (done->Text("ETag").empty()) return OddAnswer();
    upload_.clear();
    return name_;
  }

 private:
  StatusOr<S3Response> Call(S3Request request) {
    request.key = prefix_ + name_;
    StatusOr<S3Response> response = bucket_.Call(request);
    is_reachable_ = !absl::IsUnavailable(response.status());
    return response;
  }

  Status SendPart() {
    if (upload_.empty()) {
      PAST_ASSIGN_OR_RETURN(const S3Response begun, Call({.method = "POST", .query = {{"uploads", ""}}}));
      upload_ = begun.Text("UploadId");
      if (upload_.empty()) return OddAnswer();
    }
    const std::string number = std::to_string(++parts_);
    PAST_ASSIGN_OR_RETURN(
        S3Response sent,
        Call({.method = "PUT", .query = {{"partNumber", number}, {"uploadId", upload_}}, .body = buffer_}));
    listed_parts_ += fmt::format("<Part><ETag>{}</ETag><PartNumber>{}</PartNumber></Part>",
                                 absl::StrReplaceAll(sent.headers["etag"], {{"&", "&amp;"}, {"<", "&lt;"}}), number);
    buffer_.clear();
    return OkStatus();
  }

  const S3Bucket& bucket_;
  const std::string prefix_;
  std::string name_;
  std::string buffer_;
  std::string upload_;  // Its id, while one is open.
  size_t parts_ = 0;
  std::string listed_parts_;
  bool is_reachable_ = true;
};

class S3Storage final : public Storage {
 public:
  S3Storage(S3Bucket bucket, std::string prefix, std::string path)
      : bucket_(std::move(bucket)), prefix_(std::move(prefix)), path_(std::move(path)) {}

  const std::string& path() const override { return path_; }
  bool is_remote() const override { return true; }

  StatusOr<bool> Exists() const override {
    PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, List());
    return !names.empty();
  }

  // A page may be short, or even empty, without being the last.
  StatusOr<std::vector<std::string>> List() const override {
    std::vector<std::string> names;
    for (S3Request request{.query = {{"delimiter", "/"}, {"list-type", "2"}, {"prefix", prefix_}}};;) {
      PAST_ASSIGN_OR_RETURN(const S3Response page, bucket_.Call(request));
      for (const std::string& key : page.Texts("Key")) {
        if (IsOwn(key)) names.push_back(key.substr(prefix_.size()));
      }
      if (page.Text("IsTruncated") == "false") return names;
      const std::string token = page.Text("NextContinuationToken");
      if (token.empty() || std::exchange(request.query["continuation-token"], token) == token) return OddAnswer();
    }
  }

  StatusOr<std::unique_ptr<Reader>> Open(const std::string& name) const override {
    PAST_ASSIGN_OR_RETURN(S3Response head, bucket_.Call({.method = "HEAD", .key = prefix_ + name}));
    uint64_t size = 0;
    if (!absl::SimpleAtoi(head.headers["content-length"], &size)) return OddAnswer();
    return std::make_unique<ObjectReader>(bucket_, prefix_ + name, size);
  }

  StatusOr<std::unique_ptr<Draft>> NewDraft(const std::string& name) const override {
    return std::make_unique<ObjectDraft>(bucket_, prefix_, name);
  }

  Status Remove(const std::string& name) const override {
    return bucket_.Call({.method = "DELETE", .key = prefix_ + name}).status();
  }

  // Only the first page, of a thousand.
  void RemoveDrafts() const override {
    const S3Response page = bucket_.Call({.query = {{"prefix", prefix_}, {"uploads", ""}}}).value_or(S3Response());
    const std::vector<std::string> keys = page.Texts("Key");
    const std::vector<std::string> uploads = page.Texts("UploadId");
    for (size_t i = 0; i < keys.size() && keys.size() == uploads.size(); ++i) {
      if (IsOwn(keys[i]) && keys[i].ends_with(".pastdata"))
        bucket_.Call({.method = "DELETE", .key = keys[i], .query = {{"uploadId", uploads[i]}}}).IgnoreError();
    }
  }

  StatusOr<std::shared_ptr<void>> Lock() const override { return nullptr; }

 private:
  bool IsOwn(const std::string& key) const {
    return key.size() > prefix_.size() && key.starts_with(prefix_) &&
           key.find('/', prefix_.size()) == std::string::npos;
  }

  const S3Bucket bucket_;
  const std::string prefix_;  // Empty, or with a slash at its end.
  const std::string path_;
};

}  // namespace

StatusOr<std::shared_ptr<const Storage>> NewS3Storage(std::string_view url) {
  const std::vector<std::string> steps =
      absl::StrSplit(std::string(url.substr(kS3Scheme.size())), '/', absl::SkipEmpty());
  const auto is_odd = [](const std::string& step) { return step == "." || step == ".." || Printable(step) != step; };
  if (steps.empty() || steps[0].find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-") != std::string::npos ||
      std::ranges::any_of(steps, is_odd))
    return Invalid("give s3://BUCKET/PATH, with a bucket's name in lower case, and no . or .. in the path");
  std::string prefix;
  for (size_t i = 1; i < steps.size(); ++i) prefix += steps[i] + "/";
  PAST_ASSIGN_OR_RETURN(S3Account account, FindS3Account());
  return std::make_shared<S3Storage>(S3Bucket(std::move(account), steps[0]), std::move(prefix),
                                     fmt::format("{}{}", kS3Scheme, fmt::join(steps, "/")));
}

}  // namespace past::backup
