# What the program loads or runs only for some formats of files. It lies in lib/past, both here and when installed.
set(PAST_BUNDLE_DIR ${PROJECT_BINARY_DIR}/lib/past)
set(PAST_DUCKDB_FILES ${PAST_BUNDLE_DIR}/libduckdb.so ${PAST_BUNDLE_DIR}/libduckdb.LICENSE)
add_custom_command(
  OUTPUT ${PAST_DUCKDB_FILES}
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/fetch-duckdb ${PAST_BUNDLE_DIR}
  DEPENDS ${PROJECT_SOURCE_DIR}/scripts/fetch-duckdb
  COMMENT "Fetching DuckDB")
add_custom_target(bundle ALL DEPENDS ${PAST_DUCKDB_FILES} past-convert)
