find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Vulkan REQUIRED)

# Optimising these two libraries would take longer than building all the rest of dispctl, and nothing would show.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
add_library(dispctl_json OBJECT json.cpp json_report.cpp)
target_compile_options(dispctl_json PRIVATE -O0)
target_link_libraries(dispctl_json PRIVATE dispd_client nlohmann_json::nlohmann_json)

add_subdirectory(report/verdicts)
dispd_module(symptoms SOURCES symptoms.cpp LINKS dispd_config)

add_executable(dispctl
    actions.cpp arguments.cpp connect.cpp doctor.cpp files.cpp keeper.cpp layer.cpp main.cpp metrics.cpp output.cpp
    pattern.cpp queries.cpp run.cpp splash.cpp status.cpp system.cpp vulkan_probe.cpp wait.cpp watch.cpp
    report/command.cpp report/journal.cpp report/paint.cpp report/survey.cpp report/trial.cpp report/vulkan_app.cpp)
target_link_libraries(dispctl PRIVATE
    dispd dispd_client dispd_config dispd_device dispd_drm dispd_edid dispd_image dispd_virtual
    dispctl_json dispd_symptoms dispd_verdicts CLI11::CLI11 Vulkan::Headers ${CMAKE_DL_LIBS})

file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(layer.cpp PROPERTIES COMPILE_DEFINITIONS DISPD_BIN_TO_DATA="${bin_to_data}")
set_source_files_properties(run.cpp PROPERTIES COMPILE_DEFINITIONS DISPD_BIN_TO_LIB="${bin_to_lib}")
add_subdirectory(vkcube_shim)
add_dependencies(dispctl dispd_vkcube_shim)
set_target_properties(dispctl PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS dispctl)
install(FILES completion/dispctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME dispctl)
install(FILES completion/_dispctl DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
