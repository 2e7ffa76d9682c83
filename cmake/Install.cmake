# What `cmake --install` puts where. tools/package makes a .deb of the same.

include(GNUInstallDirs)

install(TARGETS prefetchd prefetchctl prefetch-sim)

foreach(page prefetchd.8 prefetchctl.8 prefetch-sim.1)
  string(REGEX MATCH "(.*)\\.(.)" _ ${page})
  set(program ${CMAKE_MATCH_1})
  set(section ${CMAKE_MATCH_2})
  set(source ${PROJECT_SOURCE_DIR}/packaging/man/${page})
  set(make_man ${PROJECT_SOURCE_DIR}/packaging/make-man)
  add_custom_command(OUTPUT ${page}
    COMMAND ${make_man} $<TARGET_FILE:${program}> ${source} ${page}
    DEPENDS ${program} ${source} ${make_man} VERBATIM)
  list(APPEND pages ${page})
  install(FILES ${PROJECT_BINARY_DIR}/${page}
    DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
  install(FILES packaging/completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
# Builds all that is installed, and no test.
add_custom_target(installable ALL DEPENDS ${pages})

# These name the programs by path, and `cmake --install --prefix` can change that
# after the build. systemd and udev look under lib, whatever the architecture.
install(CODE "
  set(from [[${PROJECT_SOURCE_DIR}/systemd]])
  set(to [[${PROJECT_BINARY_DIR}/systemd]])
  set(bindir [[${CMAKE_INSTALL_BINDIR}]])")
install(CODE [[
  get_filename_component(bindir "${bindir}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}/")
  configure_file("${from}/63-prefetchd.rules.in" "${to}/63-prefetchd.rules" @ONLY)
  # The package enables this one before there is anything to serve.
  set(volume default)
  set(if_unconfigured Condition)
  configure_file("${from}/prefetchd.service.in" "${to}/prefetchd.service" @ONLY)
  set(volume %i)
  set(if_unconfigured Assert)
  configure_file("${from}/prefetchd.service.in" "${to}/prefetchd@.service" @ONLY)
]])
install(FILES
  ${PROJECT_BINARY_DIR}/systemd/prefetchd.service
  ${PROJECT_BINARY_DIR}/systemd/prefetchd@.service
  DESTINATION lib/systemd/system)
install(FILES ${PROJECT_BINARY_DIR}/systemd/63-prefetchd.rules
  DESTINATION lib/udev/rules.d)

install(FILES
  monitoring/alerts.yml monitoring/dashboard.json systemd/sample.conf
  DESTINATION ${CMAKE_INSTALL_DATADIR}/prefetchd)
install(FILES LICENSE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
