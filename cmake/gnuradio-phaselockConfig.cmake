# find_package(gnuradio-phaselock) gives the target gnuradio::gnuradio-phaselock.
include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-phaselockTargets.cmake)
