# What `cmake --install` gives, and the two Debian packages that scripts/package makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
include(cmake/client_headers.cmake)

set(made ${PROJECT_BINARY_DIR}/installable)
file(MAKE_DIRECTORY ${made})
add_custom_command(
  OUTPUT ${made}/past.1.gz ${made}/past
  COMMAND past manual | gzip -9n > ${made}/past.1.gz
  COMMAND past completion bash > ${made}/past
  DEPENDS past)

set(parts client wire security codec model base api api_messages health_proto)
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:past_\\0>")
add_library(past-client STATIC ${parts})
add_custom_target(installable ALL DEPENDS past bundle past-client ${made}/past.1.gz ${made}/past)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)
install(TARGETS past)
install(TARGETS past-convert DESTINATION lib/past)
install(FILES ${PAST_DUCKDB_FILES} DESTINATION lib/past)
install(PROGRAMS deploy/rolling-restart TYPE BIN RENAME past-rolling-restart)
install(FILES ${made}/past.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${made}/past DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md TYPE DOC)
install(DIRECTORY deploy/monitoring DESTINATION ${CMAKE_INSTALL_DATADIR}/past)

# These lie outside any prefix, so only the package has them.
install(FILES deploy/past.conf DESTINATION /etc/past COMPONENT system EXCLUDE_FROM_ALL)
install(FILES deploy/debian/logrotate DESTINATION /etc/logrotate.d RENAME past COMPONENT system EXCLUDE_FROM_ALL)
install(DIRECTORY deploy/systemd/ DESTINATION /lib/systemd/system COMPONENT system EXCLUDE_FROM_ALL)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME client)
past_client_headers(${made}/include)
configure_package_config_file(cmake/past-config.cmake.in ${made}/past-config.cmake
  INSTALL_DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/past PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(${made}/past-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS past-client)
install(DIRECTORY ${made}/include/ TYPE INCLUDE)
install(DIRECTORY proto/past/v1 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/past)
install(FILES ${made}/past-config.cmake ${made}/past-config-version.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/past)

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL program system client)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The PAST developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Distributed store for sightings of objects at places and times")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_SERVER_PACKAGE_NAME past)
set(CPACK_DEBIAN_SERVER_DESCRIPTION "The program, which is both server and client, with systemd units and a manual.")
set(CPACK_DEBIAN_SERVER_PACKAGE_SECTION database)
set(CPACK_DEBIAN_SERVER_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_SERVER_PACKAGE_DEPENDS "adduser, libarchive13, libcurl4, libnats3.4, librdkafka1, tzdata")
set(CPACK_DEBIAN_SERVER_PACKAGE_SUGGESTS "etcd-server, logrotate, bash-completion")
set(CPACK_DEBIAN_SERVER_PACKAGE_CONTROL_EXTRA conffiles postinst prerm)
list(TRANSFORM CPACK_DEBIAN_SERVER_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/deploy/debian/)
set(CPACK_DEBIAN_CLIENT_PACKAGE_NAME libpast-dev)
set(CPACK_DEBIAN_CLIENT_DESCRIPTION "The C++ client, and the .proto files of the API.")
set(CPACK_DEBIAN_CLIENT_PACKAGE_SECTION libdevel)
string(JOIN ", " CPACK_DEBIAN_CLIENT_PACKAGE_DEPENDS libgrpc++-dev protobuf-compiler-grpc libprotobuf-dev libabsl-dev libfmt-dev
  libspdlog-dev libsnappy-dev liblz4-dev libxxhash-dev libssl-dev pkg-config)
include(CPack)
cpack_add_component(program GROUP server)
cpack_add_component(system GROUP server)
