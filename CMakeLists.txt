# The header-only library, as the target learned_dict::learned_dict. The Makefile builds the
# extension.
cmake_minimum_required(VERSION 3.16)

if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
  message(FATAL_ERROR "A build here would overwrite the Makefile. Delete CMakeCache.txt and "
                      "CMakeFiles, then run: cmake -B build/cmake")
endif()

file(STRINGS learned_dict.control version_line REGEX "^default_version")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(learned_dict VERSION ${version} LANGUAGES CXX)

add_library(learned_dict INTERFACE)
add_library(learned_dict::learned_dict ALIAS learned_dict)
target_compile_features(learned_dict INTERFACE cxx_std_20)
target_include_directories(learned_dict INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(LEARNED_DICT_INSTALL "Install learned_dict's headers and CMake package" ${is_top_level})
if(NOT LEARNED_DICT_INSTALL)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_directory "${CMAKE_INSTALL_DATADIR}/cmake/learned_dict")

# page/ is internal to the index.
install(DIRECTORY src/learned_dict DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}"
        FILES_MATCHING PATTERN "*.hpp" PATTERN "page" EXCLUDE)
install(TARGETS learned_dict EXPORT learned_dict INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT learned_dict NAMESPACE learned_dict:: FILE learned_dictTargets.cmake
        DESTINATION "${package_directory}")
write_basic_package_version_file(learned_dictConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(FILES packaging/cmake/learned_dictConfig.cmake
              "${PROJECT_BINARY_DIR}/learned_dictConfigVersion.cmake"
        DESTINATION "${package_directory}")
