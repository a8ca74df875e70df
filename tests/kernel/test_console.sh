# shellcheck shell=bash
# A person at the keyboard, with a shell on tty1. Most cases run once with the daemon and once without.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare app_pid
export DISPD_DISPLAY=$VIRTIO
alice=(setpriv --reuid 2001 --regid 2001 --groups video)
open_up_the_build
chmod a+w "${DISPD_SOCKET%/*}"
chgrp video /dev/dri/card0 /dev/fb0
chmod g+rw /dev/dri/card0 /dev/fb0

# Each command is one key, since typing is slow to emulate.
cat >/run/bashrc <<'RC'
PS1='$ '
PROMPT_COMMAND='echo $? >>prompts'
alias a='dispctl run -- sh -c "echo \$\$ >pid; exec cpu-app" >app.out 2>app.log'
alias b='dispctl run -- cpu-app --frames 20 >app.out 2>app.log; kms-script <<<"describe ; drop" && touch got-the-card'
alias c='rude-client --display $DISPD_DISPLAY --from-vt 1 >app.out 2>app.log'
alias r='dispctl run -- sh -c "cpu-app >app.out & read line; echo \$line >line; kill \$!"'
alias t='dispctl run --take-over -- cpu-app --frames 20 >game.out 2>game.log'
alias x='touch ran'
RC

# log_in [VT]
log_in() {
  local terminal=/dev/tty${1:-1}
  chmod a+w .
  rm -f prompts
  # shellcheck disable=SC2094  # a terminal
  setsid --ctty env --default-signal "${alice[@]}" bash --rcfile /run/bashrc -i <>"$terminal" >&0 2>&0 &
  wait_for 30 has_lines 1 prompts
  pause 0.1
}

prompted() { wait_for 30 has_lines "$1" prompts && pause 0.3; }
front_vt() { echo "$(</sys/class/tty/tty0/active)" >>front; }
showing() { wait_for 30 has_lines 5 app.out; }

# at_the_console daemon|alone COMMAND...
at_the_console() {
  /run/bin/busybox chvt 1
  [[ $1 == alone ]] || start_daemon
  log_in
  "${@:2}"
}

# The card is free and the console is up, though something else has the card open.
note_the_end() {
  try_console console
  attempt master kms-script <<<drop
  count_processes dispd-keeper >keepers
}

keys_then_crash() {
  type_line a
  showing
  exec 7<>/dev/dri/card0
  snapshot app
  type_line x
  pause 0.5
  type_line x
  kill -KILL "$(<pid)"
  prompted 2
  note_the_end
}

interrupt() {
  type_line a
  showing
  type_line x
  press ctrl c
  prompted 2
  attempt screenshot "${alice[@]}" dispctl screenshot last.png
  note_the_end
  [[ ! -e ran ]] || touch ran-early
  type_line x
  prompted 3
}

stop_and_resume() {
  type_line a
  showing
  type_line x
  press ctrl z
  prompted 2
  note_the_end
  type_line fg
  pause 0.5
  snapshot resumed
  pause 0.1
  snapshot resumed-later
  press ctrl c
  prompted 3
}

stop_with_a_claim() {
  type_line c
  wait_for 30 has_lines 1 app.out
  pause 0.2
  attempt held kms-script <<<drop
  press ctrl z
  prompted 2
  note_the_end
}

false_word_of_a_vt() {
  start app rude-client --display "$VIRTIO" --from-vt 5
  wait_for 30 has_lines 1 app.out
  pause 0.3
  front_vt
  stop app
  pause 0.2
  dispctl release
}

next_command() {
  type_line b
  prompted 2
}

app_reads() {
  type_line r
  showing
  type_line hello
  prompted 2
}

# The daemon has a kiosk's last frame on tty1.
another_vt() {
  /run/bin/busybox chvt 1
  start_daemon
  cpu-app --frames 5 >first.out
  /run/bin/busybox chvt 2
  cpu-app --frames 5 >unseen.out 2>unseen.log
  log_in 2
  type_line a
  showing
  snapshot app
  press ctrl c
  prompted 2
  try_console console
}

# The app comes over SSH, say, while someone is logged in on tty1.
shell_behind() {
  start_app app dispctl run -- cpu-app
  pause 0.2
  front_vt
  type_line x
  snapshot app
  press alt f1
  pause 0.2
  try_console visit
  press alt f8
  pause 0.3
  snapshot back
  stop app KILL
  pause 0.2
  dispctl release
  pause 0.2
  front_vt
  note_the_end
}

game_from_another_vt() {
  type_line a
  showing
  /run/bin/busybox chvt 2
  log_in 2
  type_line t
  prompted 2
  try_console console
  /run/bin/busybox chvt 1
  pause 0.3
  snapshot launcher
}

native_app_over_a_shell() {
  dispctl run --native -- sh -c 'echo >started; exec sleep 100' &
  local native=$!
  wait_for 30 has_lines 1 started
  pause 0.3
  front_vt
  type_line x
  kill "$native"
  pause 0.5
  front_vt
  note_the_end
}

kiosk() {
  /run/bin/busybox chvt 1
  printf '[*]\nvt-switch = off\n' >dispd.conf
  start_daemon --config dispd.conf
  start_app app cpu-app
  for key in f2 right; do press alt $key; done
  pause 0.2
  front_vt
  attempt in-use dispctl release
  stop app KILL
  pause 0.3
  snapshot last-frame
  dispctl set "$VIRTIO" vt-switch=on
  for key in f2 f1; do
    press alt $key
    pause 0.2
    front_vt
  done
  attempt stranger "${alice[@]}" dispctl release
  dispctl release
  note_the_end
}

# With no daemon and no console.
killed_beside_an_open_card() {
  start_app app dispctl run -- cpu-app
  exec 7<>/dev/dri/card0
  stop app KILL
  pause 0.2
  note_the_end
}

forked_helper() {
  [[ $1 == alone ]] || start_daemon
  start_app app cpu-app --fork 1
  stop app KILL
  count_processes cpu-app >helpers
  attempt next cpu-app --frames 5
}

someone_elses_service() {
  unset DISPD_SOCKET
  start_app app "${alice[@]}" cpu-app
  echo "$app_pid" >pid
  dispctl status --json >status.json
  kill -STOP "$app_pid"
  mark asked
  attempt stopped dispctl status
  mark answered
}

for home in daemon alone; do
  run_case "crash-$home" at_the_console $home keys_then_crash
  run_case "interrupt-$home" at_the_console $home interrupt
  run_case "stop-$home" at_the_console $home stop_and_resume
  run_case "next-$home" at_the_console $home next_command
  run_case "reads-$home" at_the_console $home app_reads
  run_case "behind-$home" at_the_console $home shell_behind
  run_case "native-$home" at_the_console $home native_app_over_a_shell
  run_case "fork-$home" forked_helper $home
done
run_case claim at_the_console daemon stop_with_a_claim
run_case false-vt at_the_console daemon false_word_of_a_vt
run_case another-vt another_vt
run_case two-vts at_the_console daemon game_from_another_vt
run_case kiosk kiosk
run_case open-card killed_beside_an_open_card
run_case elsewhere someone_elses_service
