# Where things are installed: python_dir (which holds gnuradio/phaselock), library_dir, script_dir
# and data_dir. They stay relative, so `cmake --install --prefix` and CPack can move the whole.

if(SKBUILD) # a wheel
  set(python_dir .)
  set(library_dir gnuradio/phaselock)
  set(script_dir ${SKBUILD_SCRIPTS_DIR})
  set(data_dir ${SKBUILD_DATA_DIR}/share)
  return()
endif()

set(library_dir ${CMAKE_INSTALL_LIBDIR})
set(script_dir ${CMAKE_INSTALL_BINDIR})
set(data_dir ${CMAKE_INSTALL_DATADIR})

set(PHASELOCK_PYTHON_DIR "" CACHE STRING
  "Folder for Python packages, below the prefix; by default one that Python searches")
set(python_dir ${PHASELOCK_PYTHON_DIR})
if(ENABLE_PYTHON AND NOT python_dir)
  # GNU Radio's GR_PYTHON_DIR will not do: for /usr it names a folder that Debian never searches.
  execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
below = [os.path.relpath(folder, sys.argv[1]) for folder in site.getsitepackages()]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((folder for folder in below if folder.startswith("lib")), usual), end="")
]] ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE python_dir)
endif()

# The way from one installed folder to another.
function(installed_path result from to)
  get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH path ${from} ${to})
  set(${result} ${path} PARENT_SCOPE)
endfunction()
