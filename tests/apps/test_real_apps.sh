# shellcheck shell=bash
# Debian 13's own programs, with the command lines that docs/compatibility.md gives.

# shellcheck source=tests/apps/showing.sh
source "$SOURCE/tests/apps/showing.sh"
# This clock is the host's, and the host may be busy.
export LANG=C.UTF-8 CASE_LIMIT=400
# The emulator computes floating point in software, so there should be few pixels. Compiling shaders is slow there too.
export DISPD_MODE=640x480 GALLIVM_PERF=nopt VK_LOADER_DRIVERS_SELECT='lvp_*'

query() {
  start_daemon
  dispctl run -- vulkaninfo >app.out 2>app.log
  dispctl status --json >status.json
}

retroarch_on_card() {
  printf '%s\n' 'video_driver = "vulkan"' 'video_context_driver = "khr_display"' 'video_fullscreen = "true"' \
    'audio_driver = "null"' 'input_driver = "null"' 'menu_driver = "rgui"' 'video_font_enable = "false"' \
    'menu_enable_widgets = "false"' >retroarch.cfg
  show 5 -- retroarch --verbose --config retroarch.cfg "$CARD"
}

# sdl VERSION HOME: SDL opens the card itself, which must work both before dispd has it and after.
sdl() {
  if [[ $2 == daemon ]]; then
    start_daemon
    dispctl test --count 1
  fi
  start app dispctl run --workarounds -- "/usr/libexec/installed-tests/SDL$1/testvulkan" --geometry 640x480
  watch_app 5
}

qt=(env QT_QPA_PLATFORM=vkkhrdisplay QSG_RHI_BACKEND=vulkan /usr/lib/qt6/bin/qml "$SOURCE/tests/apps/card.qml")

run_case vulkaninfo query
run_case vkcube show 3 -- vkcube --wsi display
echo 'vkcube --wsi display' >/run/game.sh
echo '. /run/game.sh' >/run/start.sh
run_case vkcube-from-a-script show 3 -- sh /run/start.sh
run_case vkmark show 3 -- vkmark --winsys display --benchmark cube:duration=1000
run_case mpv show 1 --workarounds -- mpv --gpu-context=displayvk --profile=fast --image-display-duration=inf "$CARD"
run_case retroarch retroarch_on_card
for version in 2 3; do
  for home in in-app daemon; do run_case "sdl$version-$home" sdl "$version" "$home"; done
done
run_case qt show 2 -- "${qt[@]}"
