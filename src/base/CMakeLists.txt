past_library(base HOT PUBLIC absl::status absl::statusor fmt::fmt Threads::Threads)
set_source_files_properties(version.cc PROPERTIES COMPILE_DEFINITIONS PAST_VERSION="${PROJECT_VERSION}")
