# shellcheck shell=bash
# The steps of docs/kiosks.md under systemd, and then what can befall that kiosk. Each case goes on from the last.

export DISPD_SOCKET=/run/dispd-test/unused  # run_case removes this one after each case
demo=dispd-kiosk@dispd-demo
kiosk=$demo
connector=/sys/class/drm/card0-Virtual-1

ctl() { DISPD_SOCKET='' /usr/local/bin/dispctl "$@"; }
main_pid() { systemctl show --property MainPID --value "$1"; }
restarted() { [[ $(main_pid "$1") != @(0|"$2") ]]; }
metric_is() { [[ $(ctl metrics) == *"$1"* ]]; }
state_is() { metric_is "dispd_display_state{display=\"Virtual-1\",state=\"$1\"} 1"; }
frames_shown() { [[ $(ctl metrics) =~ frames_shown_total[{][^}]*Virtual-1\"[}]\ ([0-9]+) ]] && echo "${BASH_REMATCH[1]}"; }
shown_more_than() { pause 0.1 && (($(frames_shown) > $1)); }
more_frames() { wait_for 10 shown_more_than $(($(frames_shown) + 5)); }

note_tty1() { echo "$(main_pid getty@tty1) $(main_pid dispd-console)" >tty1; }
# TIOCSTI
type_on_tty1() { perl -e 'ioctl STDIN, 0x5412, $_ or die for split //, shift' "$1" </dev/tty1; }

# Two pictures, so that a live app can be told from the last frame of a dead one.
look() {
  more_frames
  snapshot "$1"
  more_frames
  snapshot "$1-later"
  main_pid $kiosk >"$1.pid"
}

set_monitor() {
  echo "$1" >$connector/status
  udevadm trigger --action=change /sys/class/drm/card0
}

doctor_says() {
  local name=$1
  shift
  ! "$@" /usr/local/bin/dispctl doctor >"$name" 2>&1
}

install_dispd() {
  cp -r "$PREFIX/." /usr/local/
  mknod /dev/nvidiactl c 195 255
  mknod /dev/nvidia0 c 195 0
  mknod /dev/mali0 c 10 99
  systemd-sysusers dispd.conf
  udevadm control --reload
  udevadm trigger --settle --action=add --subsystem-match=drm --subsystem-match=tty
  printf '[*]\nmode = 640x480\nsplash = /usr/local/splash.png\n' >/etc/dispd.conf
  mkdir /etc/systemd/system/dispd-kiosk@shop.service.d
  printf '[Service]\nEnvironment="KIOSK_COMMAND=/usr/local/bin/dispctl test --count 100000"\n' \
    >/etc/systemd/system/dispd-kiosk@shop.service.d/override.conf
  systemctl daemon-reload
  systemd-analyze verify --man=no dispd.service dispd.socket dispd-console.service $kiosk.service &>findings
}

doctor_without_the_daemon() {
  ctl doctor >well
  doctor_says outsider setpriv --reuid nobody --regid nogroup --clear-groups env DISPD_SOCKET=
  echo off >$connector/status
  doctor_says unplugged env
  echo detect >$connector/status
  mkfifo never
  modetest -M virtio_gpu -s Virtual-1:640x480 <>never &
  wait_for 10 grep -qE 'modetest +[0-9]+ +[0-9]+ +y' /sys/kernel/debug/dri/0/clients
  doctor_says held env
  systemctl start dispd.socket
  doctor_says held-from-the-daemon env DISPD_SOCKET=
  doctor_says outside-the-socket setpriv --reuid nobody --regid nogroup --clear-groups env DISPD_SOCKET=
  systemctl stop dispd.socket dispd.service
  rm never
}

activation() {
  systemctl start dispd.socket
  main_pid dispd >before.pid
  # As at boot, the daemon is there before udev has opened the card to the video group.
  chmod 600 /dev/dri/card0
  if ctl list; then return 1; fi
  udevadm trigger --action=add --subsystem-match=drm
  wait_for 10 state_is on
  snapshot splash
  stat -c '%U %G %a' /run/dispd/socket >socket
  cp "/proc/$(main_pid dispd)/status" daemon-status
  chrt -p "$(main_pid dispd)" >scheduling
}

start_kiosk() {
  systemctl start getty@tty1
  systemctl enable --now dispd $kiosk
  ls /etc/systemd/system/{multi-user,sockets}.target.wants >at-boot
  wait_for 10 metric_is 'app="dispd-demo"'
  look kiosk
  note_tty1
  type_on_tty1 $'root\n\003\004\032'
  cp "/proc/$(main_pid $kiosk)/status" app-status
}

kill_unit() {
  local pid
  main_pid $kiosk >before.pid
  pid=$(main_pid "$1")
  kill -9 "$pid"
  snapshot meanwhile
  pause 1  # only to save the emulator from polling
  wait_for 10 restarted "$1" "$pid"
  look back
  note_tty1
}

own_command() {
  systemctl stop $demo
  systemctl start $kiosk
  wait_for 10 metric_is 'app="dispctl"'
  look shop
  ctl doctor >well
  cp /usr/local/splash.png /home/logo.png
  printf '[*]\nsplash = /home/logo.png\n' >hidden.conf
  DISPD_CONFIG=hidden.conf ctl doctor >hidden-splash
}

reload() {
  main_pid $kiosk >before.pid
  echo 'rotate = 180' >>/etc/dispd.conf
  systemctl reload dispd
  more_frames
  look turned
  echo 'vrr = perhaps' >>/etc/dispd.conf
  if systemctl reload dispd; then return 1; fi
  look kept
  journalctl --sync
  journalctl --unit dispd --output cat >journal
  sed -i '/rotate\|vrr/d' /etc/dispd.conf
  systemctl reload dispd
}

# VT_GETMODE
vt_mode() { perl -e 'ioctl STDIN, 0x5601, $mode = "0" x 8; print ord $mode' </dev/tty1; }

nodes_open_to_the_daemon() (
  echo $BASHPID >/sys/fs/cgroup/system.slice/dispd.service/cgroup.procs
  for node in nvidiactl nvidia0 mali0 mem tty2; do [[ ! -w /dev/$node ]] || echo $node; done
)

faults_in_the_sandbox() {
  nodes_open_to_the_daemon >nodes
  main_pid $kiosk >before.pid
  busybox chvt 2
  wait_for 10 state_is suspended
  snapshot other-vt
  busybox chvt 1
  look vt
  vt_mode >vt-mode
  set_monitor off
  wait_for 10 state_is unplugged
  set_monitor detect
  look replugged
}

stop_everything() {
  systemctl stop $kiosk dispd.socket dispd.service
  systemctl show --property Result --value dispd $kiosk >result
  wait_for 10 restarted getty@tty1 0
  systemctl stop getty@tty1
  vt_mode >vt-mode
  try_console console
}

# After a failure the later cases could only wait in vain.
step() {
  run_case "$@"
  journalctl --no-pager --output short-monotonic >"$OUT/journal.txt"
  [[ $(<"$OUT/$1/status") == 0 ]] || exit
}

step install install_dispd
step doctor doctor_without_the_daemon
step activation activation
step kiosk start_kiosk
step app-killed kill_unit $kiosk
step daemon-killed kill_unit dispd
# The rest has the test pattern as its app, which costs the emulator far less than Vulkan on the CPU.
kiosk=dispd-kiosk@shop
step own-command own_command
step reload reload
step faults faults_in_the_sandbox
step stop stop_everything
