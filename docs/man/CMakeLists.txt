find_program(SCDOC scdoc)
if(NOT SCDOC)
    message(STATUS "No scdoc, so no man pages")
    return()
endif()

foreach(page dispctl.1 dispd.8 dispd.conf.5)
    add_custom_command(OUTPUT ${page} DEPENDS ${page}.scd
        COMMAND ${SCDOC} < ${CMAKE_CURRENT_SOURCE_DIR}/${page}.scd > ${page})
    string(REGEX MATCH "[0-9]$" section ${page})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
    list(APPEND pages ${page})
endforeach()
add_custom_target(man ALL DEPENDS ${pages})

# The pages refer to these for what they leave out.
install(FILES ${PROJECT_SOURCE_DIR}/docs/dispctl.md ${PROJECT_SOURCE_DIR}/docs/kiosks.md TYPE DOC)
