# shellcheck shell=bash
# Under systemd, from a boot splash through a restart, an upgrade and a crash. Each case goes on from the last.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
unset DISPD_DISPLAY DISPD_MODE
export DISPD_SOCKET=/run/dispd-test/unused  # run_case removes this one after each case
kiosk=dispd-kiosk@cpu-app

ctl() { DISPD_SOCKET='' /usr/local/bin/dispctl "$@"; }
main_pid() { systemctl show --property MainPID --value "$1"; }
restarted() { [[ $(main_pid dispd) != @(0|"$1") ]] && systemctl --quiet is-active dispd; }
newer_than() { (($(on_screen) > $1)); }
moving() { wait_for 10 on_screen && wait_for 10 newer_than $(($(on_screen) + 5)); }

# Debian's own Plymouth, with a theme of one colour that reads as a frame's number.
start_splash() {
  local theme=/usr/share/plymouth/themes/plain
  cp -r "$PLYMOUTH/usr/." /usr/
  [[ ! -d $PLYMOUTH/lib ]] || cp -r "$PLYMOUTH/lib/." /usr/lib/
  ldconfig
  mkdir -p $theme /etc/plymouth /run/plymouth /etc/systemd/system/plymouth-start.service.d
  printf '[Daemon]\nTheme=plain\nShowDelay=0\n' >/etc/plymouth/plymouthd.conf
  printf '[Plymouth Theme]\nModuleName=script\n[script]\nImageDir=%s\nScriptFile=%s\n' $theme $theme/script \
    >$theme/plain.plymouth
  printf 'Window.SetBackground%sColor(0.656, 1, 1);\n' Top Bottom >$theme/script
  echo 'nothing = Sprite();' >>$theme/script  # Plymouth 22 crashes with no sprite
  printf '[Service]\nExecStart=\nExecStart=plymouthd --pid-file=/run/plymouth/pid --tty=tty1 --kernel-command-line="%s"\n' \
    'splash plymouth.ignore-serial-consoles' >/etc/systemd/system/plymouth-start.service.d/vm.conf
  printf '[Unit]\nWants=%s\n' "plymouth-quit.service plymouth-quit-wait.service getty@tty1.service $kiosk.service" \
    >/etc/systemd/system/booted.target
  systemctl daemon-reload
  systemctl start plymouth-start
  wait_for 20 on_screen
}

boot_up() {
  cp -r "$PREFIX/." /usr/local/
  cp "$BUILD/tests/cpu-app" /usr/local/bin/
  systemd-sysusers dispd.conf
  udevadm control --reload
  udevadm trigger --settle --action=add --subsystem-match=drm --subsystem-match=tty --subsystem-match=backlight
  printf '[*]\nbrightness = 20\n' >/etc/dispd.conf
  start_splash
  mark start
  systemctl start booted.target
  wait_for 20 test ! -e /run/plymouth/pid
  pause 0.5
  moving
  cp /sys/class/backlight/mimic/brightness /sys/class/tty/tty0/active .
}

restart() {
  cp /usr/local/bin/dispd /usr/local/bin/dispd.new
  mv /usr/local/bin/dispd.new /usr/local/bin/dispd
  systemctl restart dispd
}

crash() {
  local pid
  pid=$(main_pid dispd)
  kill -KILL "$pid"
  pause 0.5
  wait_for 10 restarted "$pid"
}

with_the_app() {
  mark start
  "$@"
  moving
  pause 0.2
  systemctl show --property NFileDescriptorStore --value dispd >stored
}

with_the_last_frame() {
  systemctl mask --runtime getty@tty1  # which would put the console up
  systemctl stop $kiosk
  mark start
  crash
  restart
  pause 2
  ctl status --json >status.json
  mark end
  ctl release
  pause 0.5
  systemctl show --property NFileDescriptorStore --value dispd >stored
}

run_case boot boot_up
run_case restart with_the_app restart
run_case crash with_the_app crash
run_case last-frame with_the_last_frame
journalctl --no-pager --output short-monotonic >"$OUT/journal.txt"
