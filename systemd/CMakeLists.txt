install(FILES dispd.conf.example DESTINATION ${CMAKE_INSTALL_DATADIR}/dispd)

# The service is Type=notify, so it would never count as started with a daemon that cannot notify.
if(DISPD_SYSTEMD)
    # systemd looks in lib, whatever the architecture's library folder is.
    install(FILES dispd.service dispd.socket dispd-console.service dispd-kiosk@.service dispd-plymouth.service
        DESTINATION lib/systemd/system)
    install(FILES dispd.sysusers DESTINATION lib/sysusers.d RENAME dispd.conf)
    install(FILES 60-dispd.rules DESTINATION lib/udev/rules.d)
endif()
