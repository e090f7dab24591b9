# A CMake project that builds volpot from its two files.
#
#     cmake -S . -B build -DVOLPOT_DIR=/folder/of/the/two/files && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(pipe LANGUAGES C)

set(VOLPOT_DIR "${PROJECT_SOURCE_DIR}/../../.." CACHE PATH "The folder of volpot.h and volpot.c")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

add_library(volpot STATIC "${VOLPOT_DIR}/volpot.c")
target_include_directories(volpot PUBLIC "${VOLPOT_DIR}")
target_link_libraries(volpot PUBLIC m)
find_package(OpenMP)
if(OpenMP_C_FOUND)
  target_link_libraries(volpot PUBLIC OpenMP::OpenMP_C)
endif()

add_executable(pipe pipe.c)
target_link_libraries(pipe PRIVATE volpot)
