# shellcheck shell=bash
# installed.sh FOLDER: what a user does first with an installed dispd. FOLDER is one of the checkout's.
set -eux
[[ ! -e $1 ]]
cd "$OUT"
export DISPD_SOCKET=/run/dispd-test
# Under emulation, pixels, optimised shaders and drivers for other GPUs each cost many seconds.
export DISPD_MODE=640x480 GALLIVM_PERF=nopt VK_LOADER_DRIVERS_SELECT='lvp_*'

# With the service inside the app, and then with the daemon, which keeps the last frame up.
dispctl run -- vkcube --c 3

dispd &
until [[ -S $DISPD_SOCKET ]]; do
  kill -0 $!
  sleep 0.1
done
dispctl run -- vkcube --c 3
sleep 0.1
screendump vkcube
dispctl run -- dispd-demo --seconds 0.1
screendump demo
