# shellcheck shell=bash
# tools/quickstart of a clone that is already built, on a machine with a card.

quickstart() {
  "$CLONE/tools/quickstart" "$CLONE/$FOLDER" 2>&1 | tee output.txt
  mv "$CLONE/$FOLDER/quickstart.png" .
}

free() {
  quickstart &
  until grep -qs '^FIFO ' output.txt; do
    kill -0 $!
    pause 0.2
  done
  snapshot screen
  wait $!
}

held() {
  start holder example_clock
  wait_for 60 test -S "$DISPD_SOCKET"
  quickstart
}

no_card() {
  local device=(/sys/bus/virtio/drivers/virtio_gpu/virtio*)
  echo "${device[0]##*/}" >/sys/bus/virtio/drivers/virtio_gpu/unbind
  quickstart
}

rm "$CLONE/$FOLDER/quickstart.png"
# This clock is the host's, and the host may be busy.
export CASE_LIMIT=280
run_case free free
run_case held held
run_case no-card no_card
