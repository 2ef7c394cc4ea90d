# The program, the shared library with its header and CMake package, and the Debian package.
include(CMakePackageConfigHelpers)

add_library(orbitmc_shared SHARED $<TARGET_OBJECTS:orbitmc_upper>)
add_library(orbitmc::orbitmc ALIAS orbitmc_shared)
set_target_properties(orbitmc_shared PROPERTIES
  OUTPUT_NAME orbitmc EXPORT_NAME orbitmc VERSION ${PROJECT_VERSION} SOVERSION 0)
target_include_directories(orbitmc_shared INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/host/api/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(orbitmc_shared INTERFACE cxx_std_17)

add_executable(orbitmc_installed host/cli/entry/main.cpp)
set_target_properties(orbitmc_installed PROPERTIES
  OUTPUT_NAME orbitmc RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/installed)

foreach(target orbitmc_shared orbitmc_installed)
  target_link_libraries(${target} PRIVATE orbitmc_library)
  orbitmc_stand_alone(${target})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/orbitmc)
install(TARGETS orbitmc_installed)
install(TARGETS orbitmc_shared EXPORT orbitmc)
install(EXPORT orbitmc NAMESPACE orbitmc:: FILE orbitmcConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(orbitmcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/orbitmcConfigVersion.cmake DESTINATION ${package_folder})
install(DIRECTORY host/api/include/ TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
if(TARGET orbitmc_mpi)
  install(TARGETS orbitmc_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/orbitmc)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The orbitmc developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
