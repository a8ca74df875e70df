# shellcheck shell=bash
# A driver with no vblank completes a flip at once, so the pace is dispd's own.

fifo() {
  start_witness --between 1000
  start_daemon
  dispctl run -- frame-app --frames 120 --images 2 --linger 100 >app.out
  stop witness
  cp /sys/kernel/debug/dri/0/state state
  snapshot last
  dispctl vblank --json --count 20 >vblanks.json
}

demo() {
  start_daemon
  dispctl run -- dispd-demo --seconds 0.1
  snapshot demo
}

run_case fifo fifo
run_case demo demo
