# Gives the targets viewcell::viewcell, which is the shared library, and viewcell::static.

if(TARGET viewcell::viewcell)
  return()
endif()

include(CMakeFindDependencyMacro)
find_dependency(Threads)
get_filename_component(_viewcell_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(viewcell::viewcell SHARED IMPORTED)
set_target_properties(viewcell::viewcell PROPERTIES
  IMPORTED_LOCATION "${_viewcell_prefix}/lib/libviewcell_c${CMAKE_SHARED_LIBRARY_SUFFIX}"
  IMPORTED_NO_SONAME TRUE
  INTERFACE_INCLUDE_DIRECTORIES "${_viewcell_prefix}/include")

add_library(viewcell::static STATIC IMPORTED)
set_target_properties(viewcell::static PROPERTIES
  IMPORTED_LOCATION "${_viewcell_prefix}/lib/libviewcell_c.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_viewcell_prefix}/include"
  INTERFACE_LINK_LIBRARIES "m;Threads::Threads;${CMAKE_DL_LIBS}")

unset(_viewcell_prefix)
