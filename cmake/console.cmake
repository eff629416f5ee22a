# past_console_files: the console, bundled from web/ into one source file. All build directories of a checkout share
# that, and web/build does nothing while it is current.
file(GLOB_RECURSE console_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/web/src/* ${PROJECT_SOURCE_DIR}/web/tools/*)
set(console_files ${PROJECT_SOURCE_DIR}/web/dist/console_files.cc)
add_custom_command(
  OUTPUT ${console_files}
  COMMAND ${PROJECT_SOURCE_DIR}/web/build
  DEPENDS ${console_sources} ${PROJECT_SOURCE_DIR}/web/build ${PROJECT_SOURCE_DIR}/web/package-lock.json
          ${PROJECT_SOURCE_DIR}/docs/reference/openapi.json
  COMMENT "Bundling the console")
add_library(past_console_files STATIC ${console_files})
target_include_directories(past_console_files PRIVATE ${PROJECT_SOURCE_DIR}/src)
