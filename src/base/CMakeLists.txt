past_library(base HOT PUBLIC absl::status absl::statusor fmt::fmt Threads::Threads)
