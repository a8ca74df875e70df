# shellcheck shell=bash
# bash completion for dispctl. Commands and options are read from its --help.

_dispctl() {
  local cur prev words cword
  _init_completion -n =@ || return
  local program=${words[0]} command='' choices='' position=0 i
  local -a virtual=()

  for ((i = 1; i < cword; i++)); do
    case ${words[i]} in
      --virtual) virtual=(--virtual "${words[++i]}") ;;
      --display | --mode | --present-mode | --rotate | --pace | --buffer-path | --count | --report) ((++i)) ;;
      --) [[ $command != run ]] || { _dispctl_app $((i + 1)); return; } ;;
      -*) ;;
      *)
        [[ $command != run ]] || { _dispctl_app "$i"; return; }
        if [[ $command ]]; then ((++position)); else command=${words[i]}; fi
        ;;
    esac
  done

  case $prev in
    --virtual | --count) return ;;
    --report) _filedir; return ;;
    --display) choices=$(_dispctl_column list 1) ;;
    --mode) choices=$(_dispctl_column modes 2) ;;
    --present-mode) choices='fifo fifo-relaxed fifo-latest-ready mailbox immediate' ;;
    --rotate) choices='0 90 180 270 mirror mirror-90 mirror-180 mirror-270' ;;
    --pace) choices='none low-latency' ;;
    --buffer-path) choices='dma-buf host-memory copy' ;;
    *)
      case $cur:$command:$position in
        -*) choices=$("$program" ${command:+"$command"} --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*') ;;
        *::0) choices=$("$program" --help | awk 'listed && /^  [a-z]/ { print $1 } /^Commands:/ { listed = 1 }') ;;
        *:run:0) _dispctl_app "$cword"; return ;;
        *:edid:0 | *:config:0 | *:screenshot:0 | *:trace:0) _filedir; return ;;
        *:power:0) choices='on off' ;;
        *:set:[1-9])
          choices='mode= rotate= vrr= order= enabled= splash= mirror= modeline= rgb-range= margins= brightness= vt-switch='
          compopt -o nospace 2>/dev/null
          ;;
        *:list:* | *:edid:* | *:config:* | *:metrics:* | *:doctor:*) ;;
        *) choices=$(_dispctl_column list 1) ;;
      esac
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$cur")
}

_dispctl_column() {
  "$program" "${virtual[@]}" "$1" 2>/dev/null |
    awk -v column="$2" '!NF { exit } NR > 1 && $column != "-" { print $column }'
}

# Hands over to the app's own completion. COMP_WORDS is split at = and @, so the app's index can be higher there.
_dispctl_app() {
  local at=$1
  while ((at < COMP_CWORD)) && [[ ${COMP_WORDS[at]} != "${words[$1]}" ]]; do ((++at)); done
  _command_offset "$at"
}

complete -F _dispctl dispctl
