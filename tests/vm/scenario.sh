# shellcheck shell=bash
# What a scenario can call. A scenario is a bash script that harness.py runs in the guest, with these functions
# defined, dispd's programs and the test programs on PATH, and $BUILD and $SOURCE naming the two trees.
# It gathers evidence; the pytest functions beside it do the judging.

export DISPD_SOCKET=/run/dispd-test/socket
export PATH=$BUILD/bin:$BUILD/tests:$PATH
# Compiled shaders then survive from one case to the next.
export MESA_SHADER_CACHE_DIR=/run/shader-cache
# The guest has no GPU, and loading Mesa's other drivers would take a second of each Vulkan program's start.
export VK_LOADER_DRIVERS_SELECT='lvp_*'
mkdir -p "${DISPD_SOCKET%/*}"
# A page that had to be fetched from the host in mid-frame would let the host's load into the steady clock.
cat "$BUILD"/bin/dispd "$BUILD"/lib*/*.so /usr/lib/x86_64-linux-gnu/{libc.so.6,libstdc++.so.6} &>/dev/null
# shellcheck source=tests/vm/mimic.sh
source "${BASH_SOURCE[0]%/*}/mimic.sh"

# run_case NAME COMMAND...: runs COMMAND under `set -e` in a folder of its own, which ends up as $OUT/NAME with the
# files `log` and `status`. Whatever the case leaves running is killed. It has CASE_LIMIT seconds of guest time.
run_case() {
  local name=$1 status=0 runner watchdog finished
  shift
  # shellcheck disable=SC2053  # a pattern
  [[ $name == ${DISPD_CASES:-*} ]] || return 0
  # The folder is in memory, since writing to the host would disturb what the case measures.
  local folder=/run/cases/$name group=/sys/fs/cgroup/case-$name
  mkdir -p "$folder" "$group"
  begin_gpu_case
  (
    set -eE
    trap 'echo "failed with status $?: $BASH_COMMAND (${BASH_SOURCE[0]##*/}:$LINENO)" >&2' ERR
    echo "$BASHPID" >"$group/cgroup.procs"
    cd "$folder"
    "$@"
  ) &>"$folder/log" &
  runner=$!
  sleep "${CASE_LIMIT:-120}" &
  watchdog=$!
  wait -n -p finished "$runner" "$watchdog" || status=$?
  if [[ $finished == "$watchdog" ]]; then
    echo "still running after ${CASE_LIMIT:-120} s" >>"$folder/log"
    status=124
  else
    kill "$watchdog"
  fi
  echo 1 >"$group/cgroup.kill"
  wait "$runner" "$watchdog" 2>/dev/null
  wait_for 30 grep -qx 'populated 0' "$group/cgroup.events"
  rm -f "$DISPD_SOCKET"
  end_gpu_case "$folder"
  echo "$status" >"$folder/status"
  cp -rT "$folder" "$OUT/$name"
  rm -r "$folder"
}

# wait_for SECONDS COMMAND...: repeats COMMAND until it succeeds.
wait_for() {
  local limit=$1 deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    ((SECONDS <= deadline)) || { echo "waited $limit s in vain for: $*" >&2; return 1; }
    pause 0.05
  done
}

# pause SECONDS: sleep, without the cost of starting a program.
pause() { read -rt "$1" <>/run/never || true; }
mkfifo /run/never

# now_ns: CLOCK_MONOTONIC, which is the clock of the witness and of dispd.
now_ns() {
  local word time
  while read -r word _ time _; do
    [[ $word != now ]] || { echo "$time"; return; }
  done </proc/timer_list
}

# start NAME COMMAND...: runs COMMAND in the background, with its output in NAME.out and NAME.log (both appended
# to), and sets NAME_pid.
start() {
  local name=$1
  shift
  "$@" >>"$name.out" 2>>"$name.log" &
  printf -v "${name}_pid" %s $!
}

# finish NAME: waits for what `start NAME` started, and puts its exit status in NAME.status.
finish() {
  local pid=${1}_pid status=0
  wait "${!pid}" || status=$?
  echo "$status" >"$1.status"
}

# stop NAME [SIGNAL]: the same after a signal, TERM by default.
stop() {
  local pid=${1}_pid
  kill "-${2:-TERM}" "${!pid}" 2>/dev/null || true
  finish "$1"
}

# start_daemon [OPTION...]: returns once dispd listens. `stop daemon` ends it.
start_daemon() {
  rm -f "$DISPD_SOCKET"
  start daemon dispd "$@"
  wait_for 30 test -S "$DISPD_SOCKET"
}

# start_witness [OPTION...]: returns once it watches. `stop witness` ends it. Start it before any presenter, since
# on the steady VM's one CPU, starting any program can cost a running app a frame.
start_witness() {
  start witness witness "$@"
  wait_for 30 test -s witness.out
}

# Call it outside any case, so that it stays.
start_udev() {
  /lib/systemd/systemd-udevd --daemon 2>/dev/null
  wait_for 30 udevadm control --ping
}

# snapshot NAME [HEAD]: what the monitor of virtio or bochs shows, as NAME.png of this case.
snapshot() {
  screendump ".snapshot" "${2:-0}"
  mv "$OUT/.snapshot.png" "$1.png"
}

# type_line TEXT: small letters and spaces on the keyboard, and then Enter.
type_line() {
  local i key
  for ((i = 0; i < ${#1}; i++)); do
    key=${1:i:1}
    press "${key/ /spc}"
  done
  press ret
}

# try_console NAME: saves what the monitor shows before and after writing to the VT in front.
try_console() {
  printf '\033[H\033[2Jready\n' >/dev/tty0
  pause 0.2
  snapshot "$1-before"
  printf '%0300d\n' 0 >/dev/tty0
  pause 0.2
  snapshot "$1-after"
}
