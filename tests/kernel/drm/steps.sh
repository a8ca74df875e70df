# shellcheck shell=bash
# Steps for the scenarios that boot with `--gpu virtio --gpu vkms`. The console is on virtio. evidence.py reads the
# files that they leave.

# shellcheck disable=SC2034  # for the scenarios
readonly VIRTIO=Virtual-1 VKMS=Virtual-3
# Small pictures are quicker to emulate.
export DISPD_DISPLAY=$VKMS DISPD_MODE=640x480

# mark NAME: notes the time.
mark() { echo "$1 $(now_ns)" >>marks; }

watch_vkms() { start_witness --card /dev/dri/card1; }

has_lines() {
  local lines
  [[ -e $2 ]] && mapfile -t lines <"$2" && ((${#lines[@]} >= $1))
}

# start_app NAME COMMAND...: returns once it has logged a few frames.
start_app() {
  start "$@"
  wait_for 60 has_lines 5 "$1.out"
}

# attempt NAME COMMAND...: for a command that may fail, with the files of `start` and `finish`.
attempt() {
  local name=$1 status=0
  shift
  "$@" >>"$name.out" 2>>"$name.log" || status=$?
  echo "$status" >"$name.status"
}

# count_processes NAME: those that are alive.
count_processes() {
  local file name state count=0
  for file in /proc/[0-9]*/stat; do
    read -r _ name state _ 2>/dev/null <"$file" || continue
    [[ $name != "($1)" || $state == Z ]] || ((++count))
  done
  echo $count
}

# For other users: the build may lie in root's home. The guest has its own copy of any change.
open_up_the_build() {
  local folder=$BUILD
  while [[ $folder ]]; do
    chmod a+x "$folder"
    folder=${folder%/*}
  done
}

# plug DISPLAY on|off|detect
plug() {
  local connector=(/sys/class/drm/card*-"$1")
  echo "$2" >"${connector[0]}/status"
  echo change >"${connector[0]%%-*}/uevent"
}

# Has the kernel count the times that vkms starts a CRTC, for `note_modesets` to read.
count_modesets() {
  echo 'p:modeset vkms_crtc_atomic_enable' >/sys/kernel/debug/tracing/kprobe_events
  echo 1 >/sys/kernel/debug/tracing/events/kprobes/modeset/enable
}

note_modesets() {
  local count
  read -r _ count _ </sys/kernel/debug/tracing/kprobe_profile
  echo "$count" >>modesets
}
