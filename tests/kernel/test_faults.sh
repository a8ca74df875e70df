# shellcheck shell=bash
# What can befall a kiosk, each with an app running.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare daemon_pid app_pid rude_pid
export DISPD_LOG=warning

no_monitor_at_start() {
  plug $VKMS off
  start_daemon
  watch_vkms
  DISPD_MODE='' start_app app dispctl run -- frame-app
  mark dark
  pause 0.3
  mark plugged
  plug $VKMS detect
  pause 0.5
  stop app
}

unplug() {
  start_daemon
  watch_vkms
  start fence dispctl run -- hotplug-app
  wait_for 60 has_lines 1 fence.out
  DISPD_MODE=800x600@56.25 start_app app dispctl run -- frame-app
  cp fence.out fences-at-first
  plug $VKMS off
  pause 0.1
  mark dark
  pause 0.5
  mark plugged
  cp fence.out fences-when-unplugged
  plug $VKMS detect
  pause 0.3
  stop app
}

replug() {
  start_daemon
  watch_vkms
  DISPD_MODE=800x600@56.25 start_app app dispctl run -- frame-app --pause 90000
  for _ in {1..100}; do
    mark unplugged
    plug $VKMS off
    pause 0.06
    mark plugged
    plug $VKMS detect
    pause 0.12
  done
  mark unplugged
  stop app
}

# virtio forgets its EDID when it is unplugged, and so comes back as a monitor with other modes.
swap_monitor() {
  start_daemon
  DISPD_DISPLAY=$VIRTIO DISPD_MODE='' start_app app dispctl run -- frame-app --mode "$1" --pause 100000
  dispctl status $VIRTIO --json >before.json
  plug $VIRTIO off
  pause 0.1
  plug $VIRTIO detect
  pause 0.5
  dispctl status $VIRTIO --json >after.json
  snapshot after
  stop app
}

# inject FAULT SECONDS SECONDS_AFTERWARDS
inject() {
  mkdir faults
  KMS_FAULTS=$PWD/faults LD_PRELOAD=$BUILD/tests/fault-shim.so start daemon dispd
  wait_for 30 test -S "$DISPD_SOCKET"
  watch_vkms
  start_app app cpu-app
  mark struck
  : >"faults/$1"
  echo change >/sys/class/drm/card1/uevent
  pause "$2"
  mark cured
  [[ $1 == bad-link ]] || rm "faults/$1"
  pause "$3"
  stop witness
  cp daemon.log daemon-said
}

switch_vt() {
  start_daemon
  DISPD_DISPLAY=$VIRTIO start_app app dispctl run -- frame-app
  /run/bin/busybox chvt 2
  mark away
  try_console console
  mark back
  /run/bin/busybox chvt 1
  pause 0.2
  snapshot back
  stop app
}

power() {
  start_daemon
  watch_vkms
  start_app app dispctl run -- frame-app
  dispctl power off
  pause 0.05
  mark off
  pause 0.3
  mark on
  dispctl power on
  pause 0.3
  stop app
}

note_resources() {
  local descriptors=(/proc/"$daemon_pid"/fd/*)
  echo "${#descriptors[@]}" "$(grep -c '^framebuffer' /sys/kernel/debug/dri/vkms/framebuffer)" \
    "$(grep -c dmabuf "/proc/$daemon_pid/maps")" "$(awk '/^RssAnon/ {print $2}' "/proc/$daemon_pid/status")" >>resources
}

# The first deaths come before the app has connected, and the last after some frames.
kill_apps() {
  local round
  start_daemon
  watch_vkms
  dispctl run -- frame-app --frames 3 >/dev/null
  pause 0.1
  mark first
  note_modesets
  for round in {1..200}; do
    if ((round % 50 == 0)); then
      rm -f vulkan.out
      start_app vulkan dispctl run -- frame-app
      stop vulkan KILL
      pause 0.2
      note_resources
    else
      attempt app cpu-app --die-after $((round * 7 % 200 * 200 + 1)) --present-mode $((round % 4))
      cat app.status >>statuses
    fi
  done 2>/dev/null
  note_modesets
  stop witness
}

splash() {
  printf '[%s]\nmode = 640x480\nsplash = %s\n' $VKMS "$SPLASH" >dispd.conf
  start_daemon --config dispd.conf
  watch_vkms
  pause 1
  mark splash
  note_modesets
  attempt early cpu-app --die-after 1000
  pause 0.1
  mark app
  start_app app cpu-app
  stop app KILL
  pause 0.2
  note_modesets
  stop witness
}

rude_neighbours() {
  start_daemon
  watch_vkms
  start_app app cpu-app
  DISPD_DISPLAY=$VIRTIO start_app stopped cpu-app
  local stopped_pid=$!
  mark rude
  kill -STOP $stopped_pid
  start deaf rude-client --display $VIRTIO --read 0
  pause 0.3
  start rude rude-client --display $VIRTIO
  wait_for 30 has_lines 1 rude.out
  dispctl vblank $VKMS --count 15 --json >vblanks.json
  kill "$rude_pid"
  mark calm
  stop witness
}

restart_daemon() {
  start_daemon
  watch_vkms
  start_app app dispctl run -- frame-app
  stop daemon KILL
  pause 0.5
  mark restarted
  start daemon dispd
  pause 1
  stop app
}

stop_daemon() {
  start_daemon
  DISPD_DISPLAY=$VIRTIO start_app app cpu-app
  snapshot app
  stop daemon "$1"
  try_console console
}

kill_app_with_service() {
  DISPD_DISPLAY=$VIRTIO start_app app dispctl run -- frame-app
  snapshot app
  stop app KILL
  try_console console
}

idle_daemon() {
  start_daemon
  dispctl status >/dev/null
  DISPD_SOCKET=$DISPD_SOCKET-own DISPD_DISPLAY=$VIRTIO start_app app cpu-app
  pause 1.5
  stop app KILL
  try_console console
}

rebind_virtio() {
  local driver=/sys/bus/virtio/drivers/virtio_gpu device
  device=("$driver"/virtio*)
  echo "${device[0]##*/}" >$driver/unbind
  "$@"
  echo "${device[0]##*/}" >$driver/bind
}

outlive_card() {
  finish lost
  dispctl list --json >without.json
}

remove_and_add_card() {
  start_daemon
  watch_vkms
  start_app app cpu-app
  DISPD_DISPLAY=$VIRTIO start_app lost dispctl run -- frame-app
  rebind_virtio outlive_card
  pause 1
  dispctl list --json >with.json
  DISPD_DISPLAY='QEMU Monitor' start_app new cpu-app
  snapshot new
  kill -0 "$app_pid"
  stop witness
}

count_modesets
run_case no-monitor no_monitor_at_start
run_case unplug unplug
run_case replug replug
run_case refuse inject refuse 1 0.5
run_case lose inject lose 0.6 3.3
run_case bad-link inject bad-link 0.2 0.3
run_case switch-vt switch_vt
run_case power power
run_case kill-apps kill_apps
run_case splash splash
run_case rude rude_neighbours
run_case restart restart_daemon
run_case daemon-TERM stop_daemon TERM
run_case daemon-KILL stop_daemon KILL
run_case in-app kill_app_with_service
run_case idle-daemon idle_daemon
DISPD_DRM_LEGACY=1 run_case unplug-legacy unplug
run_case similar-monitor swap_monitor 1280x720
rebind_virtio pause 0.1
run_case smaller-monitor swap_monitor 2560x1080
run_case card remove_and_add_card
start_udev
run_case card-with-udevd remove_and_add_card
