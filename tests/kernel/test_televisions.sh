# shellcheck shell=bash
# The settings for televisions and odd panels, and mirroring.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
unset DISPD_DISPLAY DISPD_MODE

# showing GPU [SETTING...]
showing() {
  add_gpu "$1"
  printf '%s\n' '[*]' "${@:2}" >dispd.conf
  start_daemon --config dispd.conf
  start_app app cpu-app
  pause 0.2
  mark start
}

# change NAME SETTING
change() {
  attempt "$1" dispctl set auto "$2"
  pause 0.4
  mark "$1"
}

interlaced() {
  showing raspberry,television
  dispctl modes >modes.txt
  dispctl modes --json >modes.json
  change progressive mode=64x1080@50
  change again mode=64x1080i50
  change free mode=auto
  stop app
  dispctl run --mode 64x1080p50 -- cpu-app --frames 20 >flag.out
  mark flag
}

modelines() {
  showing intel,max_khz=3000
  change good 'modeline=Modeline "160x100_50.00" 1.05 160 168 184 200 100 101 102 105 -hsync +vsync'
  change bad 'modeline=9.00 320 328 344 400 200 201 202 225'
  change listed mode=64x1080@60
}

bad_modeline_at_boot() {
  showing intel,max_khz=3000 'modeline = 9.00 320 328 344 400 200 201 202 225'
  attempt doctor dispctl doctor
}

signal() {
  [[ ${2:-} != legacy ]] || export DISPD_DRM_LEGACY=1
  showing "$1"
  change range rgb-range=limited
  change uneven 'margins=1 2 3 4'
  change even 'margins=4 6'
  change plain margins=auto
}

backlight() {
  local setting
  showing intel,connector=edp,backlight,heads=2 'brightness = 50'
  dispctl status --json >status.json
  for setting in 50 1 100 auto; do
    change "level-$setting" brightness=$setting
    cat /sys/class/backlight/mimic/brightness >>levels
  done
}

# mirror IMAGES GPU...: the second display has another size.
mirror() {
  local gpu names
  for gpu in "${@:2}"; do add_gpu "$gpu"; done
  mapfile -t names < <(dispctl list | awk 'NR > 1 && $2 == "connected" {print $1}')
  printf '%s\n' "[${names[1]}]" "mirror = ${names[0]}" 'modeline = 4.80 384 386 390 400 192 193 194 200' >dispd.conf
  start_daemon --config dispd.conf
  start_app app cpu-app --images "$1"
  pause 0.5
  mark start
  pause 1
  mark end
  dispctl status --json >status.json
}

run_case interlaced interlaced
run_case modelines modelines
run_case bad-modeline bad_modeline_at_boot
for gpu in intel amd raspberry; do run_case "signal-$gpu" signal $gpu; done
run_case signal-legacy signal raspberry legacy
run_case backlight backlight
run_case mirror-shared mirror 3 intel,heads=2
run_case mirror-two-images mirror 2 intel,heads=2
run_case mirror-no-scaler mirror 3 nvidia,heads=2
run_case mirror-other-card mirror 3 intel amd
