# shellcheck shell=bash
# The C API's planes, formats and timing, on the personalities.

# tour GPU PART
tour() {
  add_gpu "$1"
  start_daemon
  PYTHONPATH=$SOURCE/tests/vm /usr/bin/python3 -BS "$SOURCE/tests/kernel/c_api_tour.py" "$BUILD" "$2" >tour.out
}

# Each frame is a grey of its own.
for ((grey = 40; grey < 160; grey += 2)); do
  head -c $((128 * 96)) /dev/zero | tr '\0' "\\$(printf %o $grey)"
  head -c $((128 * 48)) /dev/zero | tr '\0' '\200'
done >/run/video.nv12

# play GPU RATE
play() {
  add_gpu "$1"
  start_daemon
  example_player 128x96 "$2" </run/video.nv12 2>player.log
}

for gpu in intel amd nvidia raspberry rockchip; do
  run_case "planes-$gpu" tour $gpu planes
  for rate in 24 25; do run_case "player-$gpu-$rate" play $gpu $rate; done
done
run_case damage tour firmware damage
