find_package(pybind11 REQUIRED)

file(GLOB bindings CONFIGURE_DEPENDS phaselock/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE gnuradio-phaselock)
target_compile_options(_native PRIVATE -O1) # glue only; it builds in half the time

# An importable package in the build tree: the extension beside links to the sources.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/phaselock)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/phaselock phaselock/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/phaselock/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
