# shellcheck shell=bash
# dispd on each personality of the test VM's own driver, whose log is the witness.

readonly IMMEDIATE=0 MAILBOX=1 RELAXED=3
export LD_LIBRARY_PATH=$BUILD/tests/gbm-stand-in

# show SPEC COMMAND...: runs an app on a new card, and notes what dispd then says.
show() {
  add_gpu "$1"
  shift
  show_on_card "$@"
}

show_on_card() {
  local status=0
  start_daemon
  "$@" >app.out 2>app.log || status=$?
  echo "$status" >app.status
  dispctl status --json >status.json
  dispctl caps --json >caps.json
}

for gpu in intel amd nvidia raspberry rockchip; do
  run_case "fifo-$gpu" show "$gpu" dispctl run -- frame-app --frames 60 --images 2 --linger 50
  run_case "mailbox-$gpu" show "$gpu" modifier-app --present-mode "$MAILBOX" --frames 1200
  run_case "relaxed-$gpu" show "$gpu" modifier-app --present-mode "$RELAXED" --frames 70 --late-every 10 --late 40000
  run_case "immediate-$gpu" show "$gpu" modifier-app --present-mode "$IMMEDIATE" --frames 100 --pause 4000
  DISPD_PACE=low-latency run_case "paced-$gpu" show "$gpu" modifier-app --frames 240 --pause 0
done

run_case fences show nvidia,dmabuf_mmap=1 modifier-app --frames 30 --fences 1
run_case drift show nvidia,dmabuf_mmap=1,drift_ppm=4000 modifier-app --frames 360
run_case untearable-layout show intel,async_modifiers=tiled modifier-app --present-mode "$IMMEDIATE" --frames 100 \
  --pause 4000 --modifiers 0
DISPD_ROTATE=90 run_case turned show rockchip cpu-app --frames 10
run_case enlarged show rockchip cpu-app --frames 10 --size 16x12

for gpu in intel amd nvidia; do
  DISPD_VRR=1 run_case "vrr-$gpu" show "$gpu" modifier-app --present-mode "$RELAXED" --frames 40 --pause 20000 \
    --modifiers 0
done
for gpu in intel amd nvidia raspberry; do
  run_case "hdr-$gpu" show "$gpu" modifier-app --frames 60 --hdr-every 10
done

# after_another_master INTEL-SPEC PROPERTY:VALUE... -- COMMAND...
after_another_master() {
  local connector
  add_gpu "$1"
  connector=(/sys/class/drm/"$CARD"-*/connector_id)
  while shift && [[ $1 != -- ]]; do
    modetest -M i915 -w "$(<"${connector[0]}"):$1" </dev/null
  done
  shift
  show_on_card "$@"
  stop daemon
  modetest -M i915 -c >after.txt
}

run_case leftovers after_another_master intel,underscan=1,margins=1,scaling_mode=1 'Broadcast RGB:2' \
  'content type:3' 'scaling mode:2' underscan:1 'left margin:16' -- modifier-app --frames 5
run_case deep after_another_master intel 'max bpc:8' -- modifier-app --frames 5 --deep 1
run_case shallow-link show amd,fits_bpc=8 modifier-app --frames 5 --deep 1
