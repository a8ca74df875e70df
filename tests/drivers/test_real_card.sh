# shellcheck shell=bash
# Real Vulkan drivers beside a real card.

unset VK_LOADER_DRIVERS_SELECT
export NODEVICE_SELECT=1 DISPD_LOG=debug
frame='--width 640 --height 480 --frames 3'

is_master() {
  [[ $(</sys/kernel/debug/dri/0/clients) =~ \ $1\ +[0-9]+\ +y ]]
}

raspberry() {
  local app_pid
  PATH=$PRODUCT/bin:$PATH start_daemon
  mkfifo orders
  # With the variables of `dispctl run`, which would take seconds under two emulators.
  DISPD_ENABLE=1 XDG_DATA_DIRS=$PRODUCT_ARM64/share VK_DRIVER_FILES=/usr/share/vulkan/icd.d/broadcom_icd.json \
    LD_LIBRARY_PATH=$ARM64/tests LD_PRELOAD=gpu-shim.so:libv3d_noop_drm_shim.so \
    GPU_SHIM_DISPLAY=/dev/dri/card0 GPU_SHIM_RELAY=ioctl-relay \
    qemu-aarch64 -cpu cortex-a72 "$ARM64/tests/gpu-app" VK_KHR_xcb_surface <orders >app.out 2>app.log &
  app_pid=$!
  {
    wait_for 60 is_master $app_pid
    echo "$frame"
  } >orders
  rm orders
  finish app
  dispctl status --json >status.json
}

zink() {
  local status=0
  VK_DRIVER_FILES=/usr/share/vulkan/icd.d/radeon_icd.json timeout 60 "$PRODUCT/bin/dispctl" run -- \
    env LD_LIBRARY_PATH="$BUILD/tests" LD_PRELOAD=gpu-shim.so:libamdgpu_noop_drm_shim.so GPU_SHIM_CARD=/dev/dri/card0 \
    MESA_LOADER_DRIVER_OVERRIDE=zink VK_LOADER_DEBUG=layer gpu-app <<<"$frame" >app.out 2>app.log || status=$?
  echo $status >app.status
}

run_case raspberry raspberry
run_case zink zink
