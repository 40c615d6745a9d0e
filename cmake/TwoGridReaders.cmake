# Sets TWOGRID_READER_LIBRARIES to what the driver's readers of files need.

find_package(Iconv REQUIRED)
find_package(ZLIB REQUIRED)
find_package(yaml-cpp REQUIRED)
if(NOT TARGET yaml-cpp::yaml-cpp)
  add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()

# Debian's configuration file for libzip fails unless its programs are installed too.
find_path(TWOGRID_ZIP_INCLUDE_DIR zip.h REQUIRED)
find_library(TWOGRID_ZIP_LIBRARY zip REQUIRED)
add_library(TwoGrid::Zip INTERFACE IMPORTED)
target_include_directories(TwoGrid::Zip INTERFACE ${TWOGRID_ZIP_INCLUDE_DIR})
target_link_libraries(TwoGrid::Zip INTERFACE ${TWOGRID_ZIP_LIBRARY})

set(TWOGRID_READER_LIBRARIES Iconv::Iconv TwoGrid::Zip ZLIB::ZLIB yaml-cpp::yaml-cpp)
