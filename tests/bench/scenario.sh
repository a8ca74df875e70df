# shellcheck shell=bash
# The benchmark's part in the guest. Each case is PRESENTER.LOAD[.SETTING], and $MEASURED is how many seconds it is
# measured for. SETTING is `hog`, `hog-rt`, `game`, or a personality of the VM's own driver and a rate, as in `intel-144`.

# Each of these starts a presenter, as `presenter`, and sets the words that put an app on it.
use_dispd() {
  start presenter "$@" dispd
  wait_for 30 test -S "$DISPD_SOCKET"
  launch=(dispctl run) wsi=display
}

use_dispd-unprivileged() { use_dispd setpriv --bounding-set -sys_nice; }

# On this path the daemon has no use for GBM, and so for the GPU's driver.
use_dispd-host-memory() {
  export DISPD_BUFFER_PATH=host-memory
  use_dispd
}

use_dispd-in-app() { launch=(dispctl run) wsi=display; }

use_dispd-gpu() {
  export LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in
  use_dispd
}

use_compositor() {
  rm -f /run/seatd.sock "$XDG_RUNTIME_DIR"/wayland-*
  start seatd seatd
  wait_for 30 test -S /run/seatd.sock
  start presenter "$@"
  wait_for 60 compgen -G "$XDG_RUNTIME_DIR/wayland-?" >socket
  launch=(env "WAYLAND_DISPLAY=$(<socket)") wsi=wayland
}

use_weston() {
  use_compositor weston --backend=drm --renderer=pixman --shell=kiosk --continue-without-input --idle-time=0
}

use_cage() { use_compositor env WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 WLR_BACKENDS=drm cage -- sleep 100000; }

# The time, then each thread's name and nanoseconds on a CPU.
cpu_times() {
  local task
  now_ns
  for task in "/proc/$1/task/"*; do echo "$(<"$task/comm") $(<"$task/schedstat")"; done
}

measure() {
  local app_pid
  [[ $GPU == mimic ]] || start_witness
  start app "$@"
  local pid=${presenter_pid:-$app_pid}
  wait_for 60 grep -q '^10 ' app.out
  pause 2
  cpu_times "$pid" >before
  pause "$MEASURED"
  cpu_times "$pid" >after
  cp "/proc/$pid/smaps" smaps
  [[ $1 != dispctl ]] || dispctl status --json >status.json
  [[ $GPU == mimic ]] || stop witness
}

# bench PRESENTER LOAD [SETTING]
bench() {
  local app=(frame-app)
  case ${3:-} in
    hog) start hog md5sum /dev/zero ;;
    hog-rt) start hog md5sum /dev/zero && app=(chrt --rr 1 frame-app) ;;
    game) app+=(--game 5000) ;;
    *-60) add_gpu "${3%-*},mode=narrow" && app+=(--mode 64x1080) ;;
    *-144) add_gpu "${3%-*},mode=narrow144" ;;
  esac
  [[ $1 == flip-loop || $1 == headless ]] || "use_$1"
  case $1.$2 in
    flip-loop.fifo) measure flip-loop --frames 1000000 ;;
    flip-loop.low-latency) measure flip-loop --frames 1000000 --lead 400 ;;
    dispd-gpu.mailbox) measure modifier-app --present-mode 1 --pause 3000 ;;
    dispd-gpu.fifo) measure modifier-app --pause 0 ;;
    dispd-gpu.low-latency) measure env DISPD_PACE=low-latency modifier-app --pause 0 ;;
    # Four images are the fewest that the compositors give.
    *.mailbox) measure "${launch[@]}" "${app[@]}" --wsi "$wsi" --present-mode mailbox --images 4 --pause 1000 ;;
    *.fifo) measure "${launch[@]}" "${app[@]}" --wsi "$wsi" --images 2 ;;
    *.low-latency) measure "${launch[@]}" --pace low-latency "${app[@]}" --images 2 ;;
    *.vkmark) "${launch[@]}" vkmark --winsys "${wsi:-headless}" -p mailbox -s 1024x768 -b clear:duration=0.3 \
      -b "clear:duration=$((MEASURED / 10 + 1))" >vkmark.out ;;
  esac
}

# As scenario.sh does for dispd's own files.
cat "$BUILD"/bin/dispctl "$BUILD"/tests/{frame-app,modifier-app,flip-loop,witness} >/dev/null

for name in $CASES; do
  IFS=. read -ra words <<<"$name"
  CASE_LIMIT=$((MEASURED + 120)) run_case "$name" bench "${words[@]}"
done
