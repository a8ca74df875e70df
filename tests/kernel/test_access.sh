# shellcheck shell=bash
# Who may use a card and a display, and what the others are told.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare daemon_pid holder_pid
# vkms is the only card here.
export DISPD_DISPLAY=Virtual-1

alice=(setpriv --reuid 2001 --regid 2001 --groups video)
bob=(setpriv --reuid 2002 --regid 2002 --groups video)
stranger=(setpriv --reuid 2003 --regid 2003 --clear-groups)
open_up_the_build

control_as() {
  local name=$1
  shift
  attempt "$name-screenshot" "$@" dispctl screenshot "$name.png"
  attempt "$name-power" "$@" dispctl power on
  attempt "$name-set" "$@" dispctl set "$DISPD_DISPLAY" vrr=off
  attempt "$name-status" "$@" dispctl status
}

two_users() {
  chmod a+w .
  start_daemon
  start_app app "${alice[@]}" cpu-app
  control_as alice "${alice[@]}"
  control_as bob "${bob[@]}"
  control_as stranger "${stranger[@]}"
  control_as root env
  attempt bob-app "${bob[@]}" cpu-app --frames 1
  stop app
  start_app next "${bob[@]}" cpu-app
  control_as alice-later "${alice[@]}"
  control_as bob-later "${bob[@]}"
}

try_all() {
  attempt list "$@" dispctl list
  attempt library "$@" cpu-app --frames 1
  attempt vulkan "$@" dispctl run -- frame-app --frames 1
}

held_card() {
  start_daemon
  start_witness
  start holder flip-loop --frames 100000
  wait_for 30 has_lines 5 holder.out
  echo "$holder_pid" >holder.pid
  mark start
  for query in list modes caps planes status; do
    dispctl $query --json >"daemon-$query.json"
    DISPD_SOCKET=$PWD/none dispctl $query --json >"alone-$query.json"
  done
  dispctl vblank "$DISPD_DISPLAY" --count 10 --json >daemon-vblank.json
  DISPD_SOCKET=$PWD/none dispctl vblank "$DISPD_DISPLAY" --count 10 --json >alone-vblank.json
  attempt daemon-app cpu-app --frames 1
  mark end
  stop witness
  export DISPD_SOCKET=$PWD/none
  attempt vulkan dispctl run -- frame-app --frames 1
  # Without debugfs, whoever has the card open is a suspect, as the daemon is for a moment after a query.
  pause 1.5
  # shellcheck disable=SC2016  # for the inner shell
  attempt no-debugfs unshare --mount sh -c 'umount -l /sys/kernel/debug && exec "$@"' _ cpu-app --frames 1
  chmod a+rw /dev/dri/card0
  attempt other-user "${alice[@]}" cpu-app --frames 1
}

own_master() {
  start_witness
  start_daemon
  dispctl run -- frame-app --card /dev/dri/card0 --frames 30 --linger 100 >app.out
  stop witness
}

crowd() {
  local user
  start_daemon
  for user in 2011 2012 2013 2014; do
    start "user$user" setpriv --reuid $user --regid $user --groups video rude-client --idle 64
    wait_for 30 test -s "user$user.out"
  done
  attempt alice "${alice[@]}" dispctl list
  attempt root dispctl list
}

# The daemon is on the system's socket, and two users each have an app on a virtual display.
virtual_beside_the_daemon() {
  chmod a+w .
  DISPD_SOCKET=/run/dispd/socket start_daemon
  unset DISPD_SOCKET DISPD_MODE
  export DISPD_VIRTUAL=320x240@60
  start_app app "${alice[@]}" cpu-app
  start_app other "${stranger[@]}" cpu-app
  "${alice[@]}" dispctl screenshot alice.png
  "${stranger[@]}" env -u DISPD_VIRTUAL dispctl screenshot stranger.png
}

# The daemon hangs in its lookup of the video group, as it may with a directory service.
slow_lookup() {
  mkfifo groups
  start daemon unshare --mount sh -c 'mount --bind groups /etc/group && exec dispd'
  wait_for 10 grep -q wait_for_partner "/proc/$daemon_pid/wchan"
  ls "${DISPD_SOCKET%/*}" >files
}

no_card() {
  rmmod vkms
  try_all env
}

no_connector() {
  modprobe vgem
  try_all env
}

run_case two-users two_users
run_case no-permission try_all "${alice[@]}"
run_case held held_card
run_case own-master own_master
run_case crowd crowd
run_case virtual virtual_beside_the_daemon
run_case slow-lookup slow_lookup
run_case no-card no_card
run_case no-connector no_connector
