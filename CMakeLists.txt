cmake_minimum_required(VERSION 3.18)
project(gr-phaselock VERSION 1.0.0 LANGUAGES CXX C)

option(PHASELOCK_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${PHASELOCK_WERROR}>:-Werror>)

# GNU Radio imports only in the Python that it was built for, which need not be first on PATH.
if(NOT PYTHON_EXECUTABLE)
  find_program(PYTHON_EXECUTABLE python3 PATHS /usr/bin NO_DEFAULT_PATH)
endif()

include(GNUInstallDirs)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft filter)
find_package(hwy 1.0 REQUIRED)

add_subdirectory(lib)
add_subdirectory(python)
