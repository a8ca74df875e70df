# shellcheck shell=bash
# The layer on real dma-bufs and sync files, under Debian 13's validation layer. The test driver of the vulkan tier
# lets lavapipe pass for a GPU, and makes its calls fail.

export XDG_DATA_DIRS=$BUILD/tests/share:$BUILD/share:/usr/share DISPD_ENABLE=1 NODEVICE_SELECT=1
export VK_DRIVER_FILES=/usr/share/vulkan/icd.d/lvp_icd.json
export VK_KHRONOS_VALIDATION_REPORT_FLAGS=error,warn VK_KHRONOS_VALIDATION_LOG_FILENAME=validation.log

all_shown() { dispctl status --json >status.json && grep -q '"shown": *12' status.json; }

# present [VARIABLE=VALUE...]
present() {
  start_witness
  DISPD_LOG=debug start_daemon
  start app env VK_INSTANCE_LAYERS=VK_LAYER_DISPD_test_driver VK_LOADER_DEBUG=layer DISPD_LOG=info "$@" \
    frame-app --mode 640x480 --frames 12 --wait-drawn 0 --recreate-every 8 --linger 30000
  wait_for 60 grep -qs 'takes the .* path' app.log
  wait_for 60 all_shown
  stop app
  stop witness
  stop daemon
}

above=DISPD_TEST_VALIDATE_ABOVE=1
below=VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation:VK_LAYER_DISPD_test_driver
run_case cpu-above present $above
run_case cpu-below present $below
run_case gpu-below present $below DISPD_TEST_GPU=1
run_case copy-below present $below DISPD_TEST_GPU=1 DISPD_BUFFER_PATH=copy DISPD_ROTATE=180
run_case no-import present DISPD_TEST_GPU=1 DISPD_TEST_BROKEN=vkGetMemoryFdPropertiesKHR
run_case no-export present DISPD_TEST_GPU=1 DISPD_TEST_BROKEN=vkGetSemaphoreFdKHR
