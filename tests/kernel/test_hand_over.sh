# shellcheck shell=bash
# Launchers and their games, lent cards, and apps that follow the monitor.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare daemon_pid
unset DISPD_DISPLAY DISPD_MODE
alice=(setpriv --reuid 2001 --regid 2001 --groups video)
bob=(setpriv --reuid 2002 --regid 2002 --groups video)
game=(cpu-app --colours-from 500000)
open_up_the_build
chmod a+w "${DISPD_SOCKET%/*}"
start_udev

add_card() {
  add_gpu "$1"
  udevadm settle
  chmod a+w .
}

# launch daemon|alone GPU: nobody is root.
launch() {
  add_card "$2"
  if [[ $1 == daemon ]]; then
    start daemon setpriv --reuid 2000 --regid 2000 --groups video dispd
    wait_for 30 test -S "$DISPD_SOCKET"
  fi
  start_app launcher "${alice[@]}" "${@:3}"
  wait_for 10 on_screen
  mark start
}

take_over() {
  launch "$1" "$2" dispctl run --take-over -- "${3:-cpu-app}"
  attempt plain "${alice[@]}" "${game[@]}" --frames 1
  [[ $1 == alone ]] || attempt stranger "${bob[@]}" dispctl run --take-over -- "${game[@]}" --frames 1
  "${alice[@]}" dispctl run --take-over -- "${game[@]}" --frames 20 >game.out
  pause 0.3
  mark end
}

# note_holdings NAME
note_holdings() {
  readlink /proc/"$daemon_pid"/fd/* >"$1.descriptors"
  cat /proc/"$daemon_pid"/task/*/comm >"$1.threads"
  grep -c '^framebuffer' /sys/kernel/debug/dri/"${CARD#card}"/framebuffer >"$1.framebuffers"
}

# Games of each present mode, some two at a time, are killed at any moment from their start to their tenth frame.
many_hand_overs() {
  local round games
  launch daemon intel,console cpu-app
  export DISPD_TAKE_OVER=1
  RANDOM=12
  for ((round = 0; round < 200; round++)); do
    games=()
    while ((${#games[@]} < 1 + (round % 4 == 3))); do
      "${alice[@]}" "${game[@]}" --present-mode $((RANDOM % 4)) --die-after $((1 + RANDOM % 200 * 1000)) &>/dev/null &
      games+=($!)
    done
    wait "${games[@]}" 2>/dev/null || true
    pause 0.0$((RANDOM % 6))
    ((round != 40 && round != 199)) || { pause 2 && note_holdings "$round"; }
  done
  mark end
}

# lend daemon|alone
lend() {
  launch "$1" intel,console dispctl run -- cpu-app
  start native "${alice[@]}" dispctl run --native -- flip-loop --frames 100000
  wait_for 30 has_lines 20 native.out
  mark lent
  dispctl status --json >status.json
  pause 0.1
  mark killed
  stop native KILL
  pause 0.5
  mark back
  [[ $1 == alone ]] || attempt stranger "${bob[@]}" dispctl run --native -- flip-loop --frames 1
  attempt root dispctl run --native -- flip-loop --frames 1
  pause 0.1
  mark end
}

follow() {
  add_card intel,heads=2
  tell_gpu unplug=0 unplug=1
  start_daemon
  start_app app dispctl run -- "$@"
  tell_gpu plug=1
  wait_for 10 on_screen 1
  tell_gpu unplug=1 plug=0
  wait_for 10 on_screen 0
  pause 0.2
  dispctl status --json >status.json
}

run_case alone take_over alone intel,console
run_case vulkan take_over daemon intel,console frame-app
for gpu in amd nvidia raspberry rockchip; do run_case "$gpu" take_over daemon "$gpu,console"; done
run_case many many_hand_overs
for home in daemon alone; do run_case "lend-$home" lend $home; done
run_case follow-library follow cpu-app
run_case follow-vulkan follow frame-app
