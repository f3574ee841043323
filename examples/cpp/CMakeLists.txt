# A project of its own that uses the installed library: cmake -B build && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(track-qpsk LANGUAGES CXX C)

find_package(gnuradio-phaselock 1.0 REQUIRED)

add_executable(track_qpsk track_qpsk.cc)
target_link_libraries(track_qpsk PRIVATE gnuradio::gnuradio-phaselock)
