// Assertions about Status and StatusOr.
#pragma once

#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/status.h"

namespace past {

constexpr StatusCode kInvalid = StatusCode::kInvalidArgument;

inline Status StatusOf(Status status) { return status; }

template <typename T>
Status StatusOf(const StatusOr<T>& result) {
  return result.status();
}

inline testing::AssertionResult IsOk(const Status& status) {
  return status.ok() ? testing::AssertionSuccess() : testing::AssertionFailure() << status;
}

// A failure with this code, whose message contains `text`.
MATCHER_P2(Fails, code, text, "") {
  const Status status = StatusOf(arg);
  *result_listener << "which is " << status;
  return status.code() == code && MessageOf(status).find(text) != std::string::npos;
}

// Ends the test with the status, by an exception that GoogleTest reports.
[[noreturn]] void FailWith(const Status& status);

// The value of a call that has to succeed.
template <typename T>
T Must(StatusOr<T> result) {
  if (!result.ok()) FailWith(result.status());
  return *std::move(result);
}

inline void Must(const Status& status) {
  if (!status.ok()) FailWith(status);
}

}  // namespace past

#define ASSERT_OK(expression) ASSERT_TRUE(::past::IsOk(::past::StatusOf(expression)))
#define EXPECT_OK(expression) EXPECT_TRUE(::past::IsOk(::past::StatusOf(expression)))
