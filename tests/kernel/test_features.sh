# shellcheck shell=bash
# What dispd makes of the planes, layouts, links and panels that only the personalities have.
# $REQUESTS lists pictures, each line being GROUP/NAME and the options of pattern-app.

export LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in

# show_pictures GROUP SPEC
show_pictures() {
  local name options
  # pattern-app allows a tenth of a second for each.
  add_gpu "$2,modeset_ms=10"
  start_daemon
  coproc dispctl run --overlays -- pattern-app 2>app.log
  while read -r name options; do
    [[ $name == "$1"/* ]] || continue
    echo "$options" >&"${COPROC[1]}"
    read -r _ <&"${COPROC[0]}"
    gpu_picture "${name#*/}"
    now_ns >"${name#*/}.time"
  done <"$REQUESTS"
}

# show_layouts SPEC MODIFIER...
show_layouts() {
  local modifier
  add_gpu "$1"
  start_daemon
  modifier-app --frames 5 >app.out 2>>app.log
  for modifier in "${@:2}"; do modifier-app --frames 5 --modifiers "$modifier" >app.out 2>>app.log; done
}

frames_come() { (($(on_screen || echo 0) > $1)); }

# The kernel freezes every process before it suspends a device.
suspend_and_resume() {
  # shellcheck disable=SC2154  # set by start
  local frozen=("$daemon_pid" "$app_pid")
  kill -STOP "${frozen[@]}"
  tell_gpu suspend
  pause 0.5
  tell_gpu resume
  kill -CONT "${frozen[@]}"
}

# survive SPEC COMMAND...: runs it under an app.
survive() {
  add_gpu "$1"
  start_daemon
  start app modifier-app
  wait_for 10 frames_come 5
  now_ns >began
  "${@:2}"
  pause 1
  now_ns >recovered
  pause 0.5
  now_ns >ended
  dispctl status --json >status.json
}

# slow_app SPEC PRESENT-MODE: each pause is long enough for the panel to refresh itself.
slow_app() {
  add_gpu "$1"
  start_daemon
  modifier-app --frames 10 --pause 150000 --present-mode "$2" >app.out 2>app.log
  dispctl status --json >status.json
}

# In uncached memory a CPU driver gets a copy, which would leave the boards' planes nothing to do.
for gpu in intel amd nvidia raspberry rockchip; do run_case "$gpu" show_pictures "$gpu" "$gpu,uncached=0"; done
run_case sideways show_pictures sideways plain,rotation=all,connector=edp,orientation=left

run_case layouts-intel show_layouts intel 100000000000006 100000000000002 100000000000001
run_case layouts-amd show_layouts amd 200000000013b02 200000000001902
for gpu in nvidia raspberry rockchip; do run_case "layouts-$gpu" show_layouts "$gpu"; done

readonly MAILBOX=1 FIFO=2
run_case self-refresh-fifo slow_app intel,connector=edp,self_refresh=2 "$FIFO"
run_case self-refresh-mailbox slow_app intel,connector=edp,self_refresh=2 "$MAILBOX"

start_udev
for gpu in intel nvidia; do
  run_case "bad-link-$gpu" survive "$gpu" tell_gpu bad_link=0
  run_case "pulse-$gpu" survive "$gpu" tell_gpu pulse=0
  run_case "suspend-$gpu" survive "$gpu" suspend_and_resume
done
