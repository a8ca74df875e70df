# shellcheck shell=bash
# Programs that draw a real picture. The daemon keeps the last frame up, and the witness saves that.

shows_frames_or_has_ended() {
  dispctl status --json >status.json
  grep -qE '"shown": ?[1-9]' status.json || ! kill -0 "$app_pid"
}

show() {
  local app_pid
  start_witness --between 2000
  start_daemon
  start app dispctl run "$@"
  wait_for 20 shows_frames_or_has_ended
  finish app
  pause 0.1
  stop witness
  witness --picture screen.ppm
}

if [[ $PROGRAM == vkcube ]]; then
  number=0
  for mode in immediate mailbox fifo fifo-relaxed; do
    run_case $mode show --mode 640x480 -- vkcube --wsi display --present_mode $((number++)) --c 30
  done
else
  # Debian 13's driver would choose dma-buf.
  grep -q bookworm /etc/os-release || export DISPD_BUFFER_PATH=host-memory
  for size in 1024x768 1366x768; do
    run_case $size show --mode $size -- dispd-demo --seconds 0.5
  done
fi
