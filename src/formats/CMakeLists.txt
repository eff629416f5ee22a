set(arrow_header ${PROJECT_BINARY_DIR}/generated/arrow_ipc_generated.h)
add_custom_command(
  OUTPUT ${arrow_header}
  COMMAND ${FLATC} --cpp --scoped-enums -o ${PROJECT_BINARY_DIR}/generated ${CMAKE_CURRENT_SOURCE_DIR}/columnar/arrow_ipc.fbs
  DEPENDS columnar/arrow_ipc.fbs)

past_library(formats HOT
  PUBLIC past_model absl::time
  PRIVATE absl::flat_hash_map absl::hash absl::strings hwy::hwy FastFloat::fast_float simdjson::simdjson ZLIB::ZLIB
          BZip2::BZip2 EXPAT::EXPAT PkgConfig::liblz4 PkgConfig::libzstd ${CMAKE_DL_LIBS})
target_sources(past_formats PRIVATE ${arrow_header})
target_include_directories(past_formats SYSTEM PRIVATE ${OSMIUM_INCLUDE_DIR} ${LibArchive_INCLUDE_DIRS} ${PROJECT_BINARY_DIR}/generated)

# Highway includes it once for each instruction set.
set_source_files_properties(text/splitter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
