# shellcheck shell=bash
# The daemon gets its card from seatd.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare daemon_pid app_pid
export DISPD_DISPLAY=$VIRTIO

start_seatd() {
  rm -f /run/seatd.sock
  start seatd seatd "$@"
  wait_for 30 test -S /run/seatd.sock
}

note_master() { awk '$4 == "y" {print $1}' /sys/kernel/debug/dri/0/clients >"$1"; }

switch_vt() {
  start_seatd
  start_daemon
  start_app app cpu-app
  note_master master
  DISPD_SOCKET=$PWD/none attempt rival cpu-app --frames 1
  echo "$daemon_pid" >daemon.pid
  for round in 1 2; do
    /run/bin/busybox chvt 2
    try_console "away-$round"
    mark back
    /run/bin/busybox chvt 1
    pause 0.2
    snapshot "back-$round"
  done
  kill -0 "$app_pid"
  stop daemon
  try_console console
}

kill_app_with_service() {
  start_seatd
  start_app app cpu-app
  note_master master
  stop app KILL
  try_console console
}

# KDGKBMODE
keyboard_mode() { perl -e 'ioctl STDIN, 0x4B44, $mode = "0000"; print unpack "i", $mode' </dev/tty1; }

start_from_a_vt() {
  start_seatd
  keyboard_mode >keyboard-before
  start_app app bash -c 'exec setsid --ctty cpu-app <>/dev/tty1'
  note_master master
  keyboard_mode >keyboard-during
  stop app KILL
  pause 0.1
}

stale_socket() {
  start_seatd
  stop seatd KILL
  start_app app cpu-app
  note_master master
  cat /proc/"$app_pid"/task/*/children >children
}

# The user is in seatd's group, and in no other.
only_through_seatd() {
  local user=(setpriv --reuid 2001 --regid 2001 --groups audio)
  open_up_the_build
  chmod a+w "${DISPD_SOCKET%/*}"
  chmod 600 /dev/dri/card0
  start_seatd -g audio
  attempt stranger setpriv --reuid 2002 --regid 2002 --clear-groups cpu-app --frames 1
  start_app alone "${user[@]}" cpu-app
  snapshot alone
  stop alone KILL
  rm -f "$DISPD_SOCKET"
  start daemon "${user[@]}" dispd
  wait_for 30 test -S "$DISPD_SOCKET"
  plug Virtual-2 on
  pause 0.3
  dispctl list --json >list.json
  plug Virtual-2 detect
  pause 0.3
  try_console idle
  start_app app cpu-app
  snapshot daemon
  stop daemon
  try_console console
}

lend_the_card() {
  start_seatd
  start_app app cpu-app
  start_app native dispctl run --native -- flip-loop --frames 1000000
  note_master master
  stop native KILL
  pause 0.5
  snapshot back
  pause 0.1
  snapshot back-later
}

run_case switch-vt switch_vt
run_case in-app kill_app_with_service
run_case from-vt start_from_a_vt
run_case stale-socket stale_socket
run_case lend lend_the_card
run_case only-seatd only_through_seatd
