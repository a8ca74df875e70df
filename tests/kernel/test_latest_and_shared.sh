# shellcheck shell=bash
# FIFO_LATEST_READY and the two modes of a shared image.

latest() {
  start_witness --between 4000
  start_daemon
  dispctl run --present-mode fifo-latest-ready -- \
    frame-app --mode 640x480 --frames 150 --images 4 --pause 2000 --linger 100 >app.out
}

# shared BUFFER-PATH REFRESH PRESENT-EVERY
shared() {
  start_witness --between 2000
  start_daemon
  start app dispctl run --buffer-path "$1" -- shared-app --refresh "$2" --present-every "$3" --frames 12 --pause 53000
  wait_for 20 test -e drawn
  if [[ $GPU == virtio ]]; then snapshot last; fi
  stop witness
  dispctl status --json >status.json
  stop app
}

run_case demand shared host-memory demand 4
run_case continuous shared host-memory continuous 100
[[ $GPU == vkms ]] || return 0
run_case demand-copied shared copy demand 4
run_case continuous-copied shared copy continuous 100
run_case latest latest
