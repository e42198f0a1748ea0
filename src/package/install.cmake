# What `cmake --install` lays down, and the Debian package that CPack makes of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# On a cluster the libraries come from modules, in folders that the loader does not search.
set_target_properties(timemachine_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS timemachine_library EXPORT timemachine INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/timemachine TYPE INCLUDE)

# The library hides all that it depends on, so the exported target is the whole CMake package.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/timemachine)
install(EXPORT timemachine NAMESPACE timemachine:: FILE timemachineConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(timemachineConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/timemachineConfigVersion.cmake DESTINATION ${package_folder})

if(NOT TIMEMACHINE_PROGRAM)
  return()
endif()

set_target_properties(timemachine_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS timemachine_program)
# These two scripts build the checkout.
install(DIRECTORY jobs configs DESTINATION ${CMAKE_INSTALL_DATADIR}/timemachine
        USE_SOURCE_PERMISSIONS REGEX "/(quickstart\\.sh|setup\\.sh|slurm-[^/]*\\.out|[^/]*\\.h5)$" EXCLUDE)
install(FILES docs/timemachine.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY docs TYPE DOC PATTERN timemachine.1 EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES src/package/completion.bash RENAME timemachine
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

if(NOT top_level)
  return()
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "Timemachine maintainers <maintainers@users.noreply.timemachine.example>")
set(CPACK_PACKAGE_DESCRIPTION "A program and a C++ library that estimate the likelihood of a sample of genes
over a grid of mutation rates and models, on threads and MPI ranks.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
if(MPI_CXX_LIBRARIES MATCHES openmpi)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
elseif(MPI_CXX_LIBRARIES MATCHES mpich)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS mpich)
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot-qt | gnuplot-x11, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, slurm-client")
include(CPack)
