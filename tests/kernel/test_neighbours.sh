# shellcheck shell=bash
# An app runs in MAILBOX, which has the least time to spare, in the mode $MODE. Meanwhile slow things happen to
# another display.

declare app_pid
export LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in

display_of() {
  local connectors=(/sys/class/drm/"$1"-*)
  echo "${connectors[$2]#*/"$1"-}"
}

# start_steady SPEC same|other: the steady app is on the same card's first head, or on another card. Sets busy_card and
# head, and makes that the display of all further apps.
start_steady() {
  local steady busy
  head=0
  add_gpu "$1"
  busy_card=$CARD
  if [[ $2 == same ]]; then head=1; else add_gpu plain; fi
  busy=$(display_of "$busy_card" "$head")
  steady=$(display_of "$CARD" 0)
  echo "$CARD" >steady.card
  start_daemon
  DISPD_DISPLAY=$steady DISPD_MODE=$MODE start steady chrt 1 \
    modifier-app --present-mode 1 --modifiers 0 --pause 3000
  wait_for 30 grep -q '^300 ' steady.out
  export DISPD_DISPLAY=$busy
}

beside() {
  start_steady "$@"
  mark takeover
  modifier-app --frames 10 >app.out
  mark modeset
  DISPD_MODE=64x1080@144 modifier-app --frames 10 >>app.out
  mark tearing
  # Where the driver has no async flip for linear buffers, each frame is a copy of 8 MB.
  DISPD_MODE=1920x1080@60 modifier-app --frames 12 --present-mode 0 --modifiers 0 >>app.out || true
  mark probe
  tell_gpu "$busy_card" "unplug=$head"
  pause 0.2
  tell_gpu "$busy_card" "plug=$head"
  pause 0.5
  mark status
  dispctl status --json >status.json
  dispctl list >/dev/null
  mark end
}

# One takeover seldom falls on a latch. These come at every phase of the steady display.
often_beside() {
  local round
  start_steady "$1" other
  mark takeovers
  for ((round = 0; round < 60; round++)); do
    modifier-app --frames 2 >>app.out
    dispctl release --display "$DISPD_DISPLAY" >/dev/null
    pause "0.00$((round % 7))$((round % 10))"
  done
  mark end
}

# A service inside an app takes its priority only after its claim.
flip_thread_in_app() {
  local task
  add_gpu intel
  start app modifier-app --present-mode 1 --modifiers 0 --pause 3000
  wait_for 30 grep -q '^300 ' app.out
  for task in /proc/"$app_pid"/task/*; do
    [[ $(<"$task/comm") != dispd-flip ]] || chrt --pid "${task##*/}" >policy
  done
}

mark() { echo "$1 $(now_ns)" >>marks; }

# The guest has one CPU. So that only dispd can cost the steady app a frame, that app has real-time priority, and the
# kernel gives the CPU up even while it maps or frees another's large buffer.
echo full >/sys/kernel/debug/sched/preempt
start_udev
for gpu in intel,async_modifiers=tiled amd nvidia raspberry rockchip; do
  run_case "other-${gpu%%,*}" beside "$gpu" other
done
# The other three tie their own CRTCs to one another.
run_case same-intel beside intel,async_modifiers=tiled,heads=2 same
run_case same-rockchip beside rockchip,heads=2 same
run_case in-app flip_thread_in_app
run_case often often_beside raspberry,modeset_ms=0,open_us=600
