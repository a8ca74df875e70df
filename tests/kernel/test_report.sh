# shellcheck shell=bash
# `dispctl test --report` on each personality, and on drivers with a fault. Then what the other commands say.

report() {
  local status=0
  add_gpu "$1"
  cat /sys/class/drm/"$CARD"-*/edid >edid
  LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in dispctl test --report report.json >report.log 2>&1 || status=$?
  echo "$status" >report.status
}

# The Vulkan app costs the emulator more than all the other checks.
report_without_vulkan() { VK_LOADER_DRIVERS_SELECT=none report "$1"; }

# report_until CHECK SPEC: interrupts the run at that verdict.
report_until() {
  local lines line pid status=0
  add_gpu "$2"
  exec {lines}< <(exec dispctl test --report report.json 2>&1)
  pid=$!
  while IFS= read -ru "$lines" line; do
    echo "$line" >>report.log
    [[ ${line:9} != "$1  "* ]] || kill $pid
  done
  wait $pid || status=$?
  echo "$status" >report.status
}

moved_cable() {
  add_gpu plain,heads=2
  tell_gpu unplug=1
  start_daemon
  start app dispctl test
  wait_for 10 is_shown HDMI-A-1
  tell_gpu unplug=0 plug=1
  wait_for 10 doctor_objects
}
is_shown() { [[ $(dispctl status "$1") == *host-memory* ]]; }
doctor_objects() { ! dispctl doctor >doctor.out 2>&1 && grep -q 'draws on' doctor.out; }

# The test kernel has no such pool, so its figures are put in the place of the real ones.
small_pool() {
  add_gpu raspberry,mode=full
  printf 'MemAvailable: 4000000 kB\nCmaTotal: 65536 kB\nCmaFree: 51200 kB\n' >meminfo
  VK_LOADER_DRIVERS_SELECT=none unshare --mount sh -c 'mount --bind meminfo /proc/meminfo && ! dispctl doctor' >doctor.out
}

# After a tearing app, on a driver whose async flips wait.
notes() {
  add_gpu plain,async=waits,uncached=1,latch=blanking
  start_daemon
  dispctl test --present-mode immediate --count 40 &>app.log || true
  for query in status caps list; do dispctl $query --json >$query.json; done
  dispctl status >status.out
  dispctl metrics >metrics.out
  VK_LOADER_DRIVERS_SELECT=none dispctl doctor >doctor.out || true
}

start_udev
run_case nvidia report nvidia
for gpu in intel amd raspberry rockchip; do run_case $gpu report_without_vulkan $gpu; done
run_case lying report_until immediate plain,async=waits,uncached=1,drift_ppm=50000
run_case slow-commits report_until fifo plain,commit_us=20000
run_case moved-cable moved_cable
run_case small-pool small_pool
run_case notes notes
