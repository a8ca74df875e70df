# shellcheck shell=bash
# What the scenarios of this tier share. They run on virtio, where the emulator itself saves the picture.

# Its first count of shown frames is that of the first display, since the service started.
has_shown() {
  dispctl status --json >status.json 2>/dev/null || return
  [[ $(<status.json) =~ \"shown\":\ ?([0-9]+) ]] && ((BASH_REMATCH[1] >= $1))
}

# watch_app FRAMES: once `start app` has shown that many, saves screen.png and status.json. Fails if it exits first.
watch_app() {
  # shellcheck disable=SC2154  # set by start
  until has_shown "$1"; do
    kill -0 "$app_pid"
    pause 1
  done
  snapshot screen
  kill -0 "$app_pid"
}

# show FRAMES ARGUMENT...: `dispctl run ARGUMENT...` on a daemon, until it has shown that many frames.
show() {
  start_daemon
  start app dispctl run "${@:2}"
  watch_app "$1"
}
