# shellcheck shell=bash
# The part of scenario.sh for the VM's own driver, which any imitated --gpu loads, or --gpu mimic with no card.
# CARD is a name such as card0, and by default the card that was added last.

MIMIC=/sys/kernel/debug/mimic
SCANOUT=$MIMIC/log

# add_gpu PERSONALITY[,TRAIT=VALUE]...: sets CARD. A card that a case adds is removed when the case ends.
add_gpu() {
  command_gpu add "$1" || return
  list_gpus
  CARD=${gpus_now[-1]}
}

# remove_gpu [CARD]
remove_gpu() { command_gpu remove "${1:-$CARD}"; }

# tell_gpu [CARD] WORD...: each is TRAIT=VALUE, plug=HEAD, unplug=HEAD, pulse=HEAD, bad_link=HEAD, suspend or resume.
tell_gpu() {
  local card=$CARD word
  [[ $1 != card[0-9]* ]] || { card=$1; shift; }
  for word; do command_gpu tell "$card" "$word" || return; done
}

# gpu_picture NAME [HEAD] [CARD]: the planes as they are composed on screen, as NAME.ppm.
gpu_picture() { command_gpu picture "${3:-$CARD}" "${2:-0}" && /run/bin/busybox cat $MIMIC/picture >"$1.ppm"; }

# on_screen [HEAD] [CARD]: prints the number of the frame app's frame that is on screen, and fails if there is none.
on_screen() {
  local -a line
  while read -ra line; do
    [[ ${line[0]} == "${2:-$CARD}" && ${line[${1:-0} + 1]} == a* ]] || continue
    echo $((16#${line[${1:-0} + 1]#a}))
    return
  done <$MIMIC/cards
  return 1
}

command_gpu() {
  echo "$*" >$MIMIC/control && return
  /run/bin/busybox dmesg | grep -o 'mimic: .*' | tail -n 1 >&2
  return 1
}

list_gpus() {
  mapfile -t gpus_now <$MIMIC/cards
  gpus_now=("${gpus_now[@]%% *}")
}

begin_gpu_case() {
  [[ -d $MIMIC ]] || return 0
  command_gpu clear
  list_gpus
  gpus_before=" ${gpus_now[*]} "
}

# end_gpu_case FOLDER
end_gpu_case() {
  [[ -d $MIMIC ]] || return 0
  /run/bin/busybox cat $SCANOUT >"$1/scanout.out"
  local card
  list_gpus
  for card in "${gpus_now[@]}"; do
    [[ $gpus_before == *" $card "* ]] || remove_gpu "$card"
  done
}

if [[ -d $MIMIC ]]; then
  list_gpus
  CARD=${gpus_now[*]: -1}
fi
