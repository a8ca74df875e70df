# shellcheck shell=bash
# The examples and the demo.

# shellcheck source=tests/apps/showing.sh
source "$SOURCE/tests/apps/showing.sh"

export DISPD_MODE=640x480 GALLIVM_PERF=nopt

# With no daemon and no `dispctl run`: an app on libdispd needs no set-up.
clock() {
  date --utc --set '2030-01-01 03:40:00'
  start app env TZ=UTC example_clock
  watch_app 2
}

# to_its_end PROGRAM...: validated. The daemon keeps the last frame up.
to_its_end() {
  start_daemon
  # To see the program's own calls, validation must lie above dispd, as an implicit layer in an earlier folder.
  XDG_DATA_DIRS=$BUILD/tests/share:$BUILD/share:/usr/share DISPD_TEST_VALIDATE_ABOVE=1 DISPD_ENABLE=1 \
    VK_LOADER_DEBUG=layer "$@" >app.out 2>loader.txt
  wait_for 10 has_shown 1
  pause 0.1
  snapshot screen
}

run_case clock clock
run_case counter to_its_end example_counter
run_case gles show 3 -- example_gles
run_case demo to_its_end dispd-demo --present-mode all --seconds 0.25
