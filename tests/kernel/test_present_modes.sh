# shellcheck shell=bash
# The frame app in each present mode, with the witness looking at every vblank and every few milliseconds between.

in_app() {
  start_witness --between "${between:-4000}"
  # The smallest mode, since drawing is what takes the emulator's time.
  dispctl run --pace "${pace:-none}" -- frame-app --mode 640x480 --linger 100 "$@" >app.out
}

with_daemon() {
  start_daemon
  in_app "$@"
}

then_idle() {
  with_daemon "$@"
  pause 0.5
  dispctl vblank --json --count 30 >vblanks.json
  pause 0.05
}

between=1000 run_case relaxed with_daemon --present-mode fifo-relaxed --frames 70 --images 2 --late-every 10 --late 21000
between=1000 run_case immediate with_daemon --present-mode immediate --frames 100 --images 3 --pause 4000
[[ $GPU == vkms ]] || return 0
run_case fifo with_daemon --frames 600 --images 2
run_case fifo-in-app in_app --frames 60 --images 2
run_case fifo-recreated with_daemon --frames 50 --images 4 --wait-drawn 0 --recreate-every 12
between=8000 run_case fifo-late then_idle --frames 20 --images 2 --late-every 5 --late 205000
run_case mailbox with_daemon --present-mode mailbox --frames 700 --images 3 --pause 2000
pace=low-latency run_case low-latency with_daemon --frames 150 --images 2 --late-from 120 --late 6000
