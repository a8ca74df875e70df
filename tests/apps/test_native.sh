# shellcheck shell=bash
# Debian 13's programs that drive KMS themselves, started beside a launcher by a user who is not root.

# shellcheck source=tests/kernel/drm/steps.sh
source "$SOURCE/tests/kernel/drm/steps.sh"
declare app_pid
# This clock is the host's, and the host may be busy.
export LANG=C.UTF-8 CASE_LIMIT=400 GALLIVM_PERF=nopt DISPD_DISPLAY=$VIRTIO
alice=(setpriv --reuid 2001 --regid 2001 --groups video env HOME=/run/alice XDG_RUNTIME_DIR=/run/alice)
install -d -o 2001 -m 700 /run/alice
open_up_the_build
chgrp video /dev/dri/card0
chmod g+rw /dev/dri/card0

state=/sys/kernel/debug/dri/0/state
# The kernel names the program that made each framebuffer on screen.
shown_by() { grep -q "allocated by = $1" $state; }
note_framebuffer() { grep -m1 -o 'fb=[1-9][0-9]*' $state >>"$1" || true; }
framebuffers_seen() {
  kill -0 "$app_pid" || exit
  shown_by dispd || note_framebuffer framebuffers
  pause 0.2
  [[ -e framebuffers ]] && (($(uniq framebuffers | wc -l) >= $1))
}

# borrow PICTURES COMMAND...: kills it once it has shown that many.
borrow() {
  chmod a+w .
  start_daemon
  start_app launcher "${alice[@]}" cpu-app
  start app "${alice[@]}" dispctl run --native -- "${@:2}"
  wait_for 300 framebuffers_seen "$1"
  snapshot screen
  stop app KILL
  wait_for 60 shown_by dispd
  pause 0.3
  snapshot back
}

seen_app_is() { [[ $(dispctl status --json) =~ \"app\":\ \"([a-z]+)\" && ${BASH_REMATCH[1]} == "$1" ]] || { pause 0.5; false; }; }
child_named() { grep -lx "$1" /proc/[0-9]*/comm 2>/dev/null | cut -d/ -f3 | grep .; }

# The script of docs/launchers.md, with games that last until they are killed.
guide() {
  sed -n '/^   #!/,/^   done/{s/^   //; s/ 10 / 1000 /; s/sleep 5/sleep 1/; s/kmscube$/& --vmode=640x480/; p}' \
    "$SOURCE/docs/launchers.md" >arcade
  chmod a+rx arcade
  start_daemon
  start app "${alice[@]}" dispctl run -- ./arcade
  wait_for 300 seen_app_is vkcube
  pause 1
  snapshot vulkan
  kill -KILL "$(child_named vkcube)"
  wait_for 60 seen_app_is dispctl
  wait_for 300 framebuffers_seen 3
  snapshot screen
  kill -KILL "$(child_named kmscube)"
  wait_for 60 shown_by dispd
  pause 0.3
  snapshot menu
}

printf '{"device": "/dev/dri/card0", "hwcursor": false, "outputs": [{"name": "Virtual1", "mode": "640x480"}]}' >/run/qt.json

run_case guide guide
run_case sdl borrow 3 /usr/libexec/installed-tests/SDL2/testgles2 --geometry 640x480 --fullscreen
run_case qt borrow 3 env QT_QPA_EGLFS_KMS_CONFIG=/run/qt.json QT_QPA_EGLFS_HIDECURSOR=1 /usr/lib/qt6/bin/qml \
  "$SOURCE/tests/apps/card.qml"
run_case mpv borrow 3 mpv --vo=drm --drm-mode=640x480 --image-display-duration=0.2 --loop-playlist "$CARD"
