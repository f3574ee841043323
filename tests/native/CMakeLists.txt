# Part of the main build, or a project of its own with only the kernels (tools/test-aarch64.sh).
cmake_minimum_required(VERSION 3.18)
if(NOT TARGET phaselock-kernels)
  project(phaselock-native-tests LANGUAGES CXX)
  include(../../lib/Kernels.cmake)
endif()

add_executable(native-tests main.cc arrays.cc cases.cc kernels.cc parts.cc stages.cc vectors.cc)
target_link_libraries(native-tests PRIVATE phaselock-kernels)
target_compile_options(native-tests PRIVATE -O1)

if(TARGET gnuradio-phaselock)
  find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
  add_executable(native-block-tests main.cc cases.cc blocks.cc release.cc)
  set_source_files_properties(release.cc PROPERTIES COMPILE_OPTIONS -Wno-missing-field-initializers)
  target_link_libraries(native-block-tests PRIVATE gnuradio-phaselock gnuradio::gnuradio-blocks)
  target_compile_options(native-block-tests PRIVATE -O1)
endif()
