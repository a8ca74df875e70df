# shellcheck shell=bash
# Shows the pictures that the file $REQUESTS lists, each line being a name and the options of pattern-app.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare daemon_pid
unset DISPD_DISPLAY DISPD_MODE

# show_pictures GROUP ARGUMENTS_OF_RUN...
# A name that starts with "-" is only a step on the way to a picture.
show_pictures() {
  local group=$1 name options
  shift
  start_daemon
  coproc dispctl run "$@" 2>app.log
  while read -r name options; do
    [[ ${name#-} == "$group"/* ]] || continue
    echo "$options" >&"${COPROC[1]}"
    read -r _ <&"${COPROC[0]}"
    [[ $name != -* ]] || continue
    dispctl status --json >"${name#*/}.json"
    if [[ $options == *$VKMS* ]]; then
      writeback --pid "$daemon_pid" --picture "${name#*/}.ppm"
    else
      snapshot "${name#*/}"
    fi
  done <"$REQUESTS"
}

show_deep_colour() {
  start_daemon
  DISPD_DISPLAY=$VKMS DISPD_MODE=640x480 cpu-app --deep 1 --frames 3 >app.out
  pause 0.1
  writeback --pid "$daemon_pid" --picture deep.ppm
}

recreate() {
  start_daemon
  watch_vkms
  start_app app dispctl run --display $VKMS --mode 640x480 -- frame-app --recreate-every 6 --frames 40 --linger 100
  note_modesets
  finish app
  note_modesets
  stop witness
}

change_rate() {
  local mode
  start_daemon
  watch_vkms
  note_modesets
  for mode in 1024x768@60.004 800x600@56.25 800x600@60.317 800x600@60.317; do
    DISPD_DISPLAY=$VKMS DISPD_MODE=$mode cpu-app --frames 5 >/dev/null
    pause 0.05
    mark start
    pause 0.15
    mark end
    note_modesets
  done
  stop witness
}

three_displays() {
  plug Virtual-2 on
  start_daemon
  watch_vkms
  start head witness --crtc 0 --between 1000
  start second_head witness --crtc 1 --between 1000
  pause 0.1
  DISPD_DISPLAY=$VIRTIO start_app first cpu-app
  DISPD_DISPLAY=Virtual-2 DISPD_MODE=800x600@56.25 start_app second cpu-app
  DISPD_DISPLAY=$VKMS start_app third cpu-app
  mark start
  pause 1
  mark end
  snapshot first 0
  snapshot second 1
  dispctl list --json >list.json
}

count_modesets
run_case plain show_pictures plain -- pattern-app
run_case copy show_pictures copy --overlays -- pattern-app --positions 1
run_case dma-buf show_pictures dma-buf --overlays --buffer-path dma-buf -- pattern-app --positions 1
# The test driver lets lavapipe pass for a GPU, whose copy pass is a compute shader.
VK_LAYER_PATH=$BUILD/tests/share/vulkan/explicit_layer.d VK_INSTANCE_LAYERS=VK_LAYER_DISPD_test_driver DISPD_TEST_GPU=1 \
  run_case shader show_pictures shader --buffer-path copy -- pattern-app
run_case portrait show_pictures portrait --rotate 90 -- pattern-app
DISPD_DRM_LEGACY=1 run_case legacy show_pictures legacy -- pattern-app
run_case deep show_deep_colour
run_case recreate recreate
run_case change-rate change_rate
DISPD_DRM_LEGACY=1 run_case change-rate-legacy change_rate
run_case three-displays three_displays
