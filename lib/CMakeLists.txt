file(GLOB sources CONFIGURE_DEPENDS dsp/*.cc loops/*.cc blocks/*.cc)

add_library(gnuradio-phaselock SHARED ${sources})
target_include_directories(gnuradio-phaselock
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-phaselock
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE gnuradio::gnuradio-fft gnuradio::gnuradio-filter hwy::hwy)
# Neither flag touches NaN or infinity in values: they drop errno and the library call
# behind every complex product.
target_compile_options(gnuradio-phaselock PRIVATE -fno-math-errno -fcx-limited-range)
set_target_properties(gnuradio-phaselock PROPERTIES
  CXX_VISIBILITY_PRESET hidden
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})
