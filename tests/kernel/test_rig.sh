# shellcheck shell=bash
# The witness watches a presenter whose behaviour is known, and some cases go wrong on purpose.

watch_flips() {
  start_witness --between 1000
  flip-loop --frames 30 "$@" >app.out
  stop witness
}

fail_and_leave_a_process() {
  start sleeper sleep 1000
  echo $! >/run/sleeper
  false
  touch went-on
}

look_for_the_process() { ! grep -qs sleep "/proc/$(</run/sleeper)/cmdline"; }

# The VM's own driver has a witness in it. This watches the same flips with both.
watch_twice() {
  add_gpu plain
  start_witness --card "/dev/dri/$CARD"
  flip-loop --card "/dev/dri/$CARD" --frames 30 --lead 400 >app.out
  stop witness
}

run_case twice watch_twice
run_case queued watch_flips
run_case too-late watch_flips --lead 100
run_case async watch_flips --async 1 --lead 8000
run_case failing fail_and_leave_a_process
run_case after-failing look_for_the_process
CASE_LIMIT=1 run_case endless sleep 1000
