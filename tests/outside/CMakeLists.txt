# A client's project, as scripts/check-packaging builds it: against an installation, or from a git URL.
cmake_minimum_required(VERSION 3.21)
project(Client LANGUAGES CXX)

if(TWOGRID_URL)
  include(FetchContent)
  FetchContent_Declare(TwoGrid GIT_REPOSITORY ${TWOGRID_URL} GIT_TAG ${TWOGRID_COMMIT})
  FetchContent_MakeAvailable(TwoGrid)
else()
  find_package(TwoGrid REQUIRED)
endif()

foreach(example BelosFactory StratimikosXml)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE TwoGrid::TwoGrid)
endforeach()

# Not linked, since Trilinos may not be compiled for its ordinals either.
add_library(OtherOrdinals OBJECT EXCLUDE_FROM_ALL OtherOrdinals.cpp OtherOrdinalsUser.cpp)
target_link_libraries(OtherOrdinals PRIVATE TwoGrid::TwoGrid)
