# shellcheck shell=bash
# Finding, taking, sharing and closing the cards of real drivers, and getting memory from them.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare CARD
unset DISPD_DISPLAY DISPD_MODE
export LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in

cpu_buffers() {
  add_gpu nvidia
  cpu-app --frames 20 >app.out
}

# gpu_buffers [OPTION...]
gpu_buffers() {
  add_gpu nvidia
  start_app app modifier-app "$@"
  wait_for 5 on_screen
  gpu_picture screen
  attempt screenshot dispctl screenshot shot.png
}

closed_vendor_node() {
  add_gpu nvidia
  open_up_the_build
  chmod a+rw "/dev/dri/$CARD"
  mknod -m 600 /dev/nvidiactl c 195 255
  attempt app setpriv --reuid 2001 --clear-groups modifier-app --frames 10
  rm /dev/nvidiactl
}

small_pool() {
  add_gpu raspberry,pool_kb=64
  printf 'MemAvailable: 3000000 kB\nCmaTotal: 65536 kB\nCmaFree: 16 kB\n' >meminfo
  attempt pool unshare --mount sh -c 'mount --bind meminfo /proc/meminfo && exec cpu-app --frames 1'
  attempt no-pool cpu-app --frames 1
}

gbm_needs_the_apps_lock() {
  add_gpu intel
  : >lock
  GBM_STAND_IN_LOCK=lock attempt app timeout 5 modifier-app --frames 5
}

# The app opens the card before it meets dispd, as v3dv does. A second opening has a framebuffer, and so a purpose.
opens_the_card_first() {
  add_gpu raspberry
  "$@"
  # shellcheck disable=SC2016  # for Perl
  local open='$^F = 99; open CARD, "+<", shift or die;' add_framebuffer='
    ioctl CARD, 0xC02064B2, $dumb = pack "L6Q", 64, 64, 32 or die;
    ($handle, $pitch) = unpack "x16L2", $dumb;
    ioctl CARD, 0xC01C64AE, $fb = pack "L7", 0, 64, 64, $pitch, 32, 24, $handle or die;'
  attempt purposeful perl -e "$open $add_framebuffer exec @ARGV" "/dev/dri/$CARD" cpu-app --frames 1
  attempt app perl -e "$open exec @ARGV" "/dev/dri/$CARD" cpu-app --frames 20
}

# Like logind, it hears of the switch from sysfs and tries once to become master.
desktop() {
  # shellcheck disable=SC2016  # for Perl
  chrt 50 perl -e '$| = 1; open CARD, "+<", shift or die; open VT, "/sys/class/tty/tty0/active" or die;
    sysread VT, $name, 16; print "ready\n";
    vec($changed, fileno VT, 1) = 1; select undef, undef, $changed, 5;
    print ioctl(CARD, 0x641E, 0) ? "master\n" : "$!\n"' "/dev/dri/$CARD"
}

# VT_GETMODE
note_vt_mode() { perl -e 'ioctl STDIN, 0x5601, $mode = "0" x 8; print ord $mode, "\n"' </dev/tty1 >>vt-modes; }

switch_to_a_desktop() {
  local round
  add_gpu intel,console=1
  "$@"
  start_app app cpu-app
  for round in 1 2 3; do
    start "desktop$round" desktop
    wait_for 5 test -s "desktop$round.out"
    /run/bin/busybox chvt 2
    finish "desktop$round"
    /run/bin/busybox chvt 1
    mark back
    pause 0.5
  done
  stop app KILL
  [[ $1 != start_daemon ]] || stop daemon
  timeout 2 /run/bin/busybox chvt 2
  /run/bin/busybox chvt 1
  note_vt_mode
}

idle_console() {
  local query
  add_gpu nvidia,console=1
  start_daemon
  pause 1.5
  mark queries
  for query in list modes status metrics; do dispctl $query >"$query.out"; done
  dispctl vblank HDMI-A-1 --count 2 >vblanks
  echo change >"/sys/class/drm/$CARD/uevent"
  pause 1.5
  mark end
  start_app app cpu-app
  wait_for 5 on_screen
}

dock() {
  add_gpu intel,connector=mst,heads=2
  start_daemon
  dispctl list --json >before.json
  start_app app modifier-app
  for order in '1 0' '0 1'; do
    tell_gpu unplug=0 unplug=1
    pause 0.3
    for head in $order; do tell_gpu "plug=$head"; done
    mark plugged
    pause 1
  done
  dispctl list --json >after.json
}

first_display() {
  local spec
  for spec; do add_gpu "$spec"; done
  dispctl list --json >list.json
}

boot_mode() {
  add_gpu intel,connector=edp
  cpu-app --frames 5 >app.out
}

# All that can be done to a slow card, while an app shows on another.
neighbour() {
  add_gpu plain
  echo "$CARD" >watched
  start_daemon
  start_app app cpu-app
  wait_for 5 on_screen
  mark start
  add_gpu "$1,connector=dp,console=1,probe_ms=200,modeset_ms=100"
  export DISPD_DISPLAY=DP-1
  pause 1
  dispctl power off DP-1
  pause 0.5
  dispctl power on DP-1
  for _ in {1..8}; do dispctl status >report; done
  pause 0.5
  echo change >"/sys/class/drm/$CARD/uevent"
  cpu-app --frames 5 >during-probe.out
  dispctl status >report
  remove_gpu
  add_gpu "$1"
  pause 1
  # shellcheck disable=SC2016  # for the inner shell
  start holder bash -c 'exec 9<>"$1"; echo held; sleep 60' _ "/dev/dri/$CARD"
  wait_for 5 test -s holder.out
  DISPD_DISPLAY=HDMI-A-2 attempt refused cpu-app --frames 1
  mark end
}

run_case cpu-buffers cpu_buffers
run_case tiled-buffers gpu_buffers
run_case linear-buffers gpu_buffers --modifiers 0
run_case vendor-node closed_vendor_node
run_case small-pool small_pool
run_case gbm-lock gbm_needs_the_apps_lock
run_case opened-alone opens_the_card_first true
run_case opened-daemon opens_the_card_first start_daemon
run_case desktop-alone switch_to_a_desktop true
run_case desktop-daemon switch_to_a_desktop start_daemon
run_case idle-console idle_console
run_case dock dock
run_case first-firmware first_display firmware nvidia
run_case first-composite first_display raspberry,composite=1 intel
run_case first-headset first_display amd,heads=2,non_desktop=1
run_case boot-mode boot_mode
run_case neighbour-intel neighbour intel
run_case neighbour-nvidia neighbour nvidia
