# shellcheck shell=bash
# Each trait of the VM's own driver, alone on a card that has no other, as a bare libdrm program sees it.

# on SPEC: runs the script on standard input.
on() {
  add_gpu "$1"
  kms-script --card "$CARD" >steps.out
}

# lit NAME TRAITS SCRIPT: a case that starts with frame 1 on head 0, its event read, and frames 2 and 3 at hand.
lit() {
  run_case "$1" from_text "plain,$2" "buffer one 128 96 0xa00001 ; buffer two 128 96 0xa00002 ; buffer three 128 96 0xa00003
    light 0 one ; commit modeset nonblock ; event
    $3 ; end: sleep 1000"
}
from_text() { on "$1" <<<"$2"; }

two='set primary0 FB_ID two' three='set primary0 FB_ID three' one='set primary0 FB_ID one'
second_head='light 1 one ; commit modeset'
x_tiled=0x100000000000001 y_tiled=0x100000000000002 ccs=0x100000000000006 afbc=0x800000000000041

# Timing. `around N` flips 100 us before and then after the moment N us past a stamp.
around() {
  echo "$two ; after $(($1 - 150)) ; commit nonblock ; early: event
        $three ; after $(($1 + 50)) ; commit nonblock ; late: event"
}
lit latch-scanout '' "$(around 16667)"
lit latch-blanking latch=blanking "$(around 16000)"
lit latch-vsync latch=vsync "$(around 16167)"
lit guard latch=blanking,guard_us=1000 "$(around 15000)"
lit commit-cost latch=blanking,commit_us=2000 "$(around 14000)"
flips=$(for i in {1..20}; do echo "flip 0 two ; $i: event"; done)
lit jitter latch=blanking,stamp=interrupt,jitter_us=300 "$flips"
lit no-vblank vblank=0,drift_ppm=1000 "counter: vblank 0 ; $flips ; flip 0 one ; again: flip 0 two"
lit instant instant,vblank=0 "flip: flip 0 two ; done: event"
lit modes latch=blanking "sleep 40000 ; $(for mode in 64x1080@60 1920x1080@60 64x1080@144 1920x1080@144; do
  echo "light 0 one $mode ; commit modeset ; sleep 40000"
done)"

# Ties.
lit slow modeset_ms=200,probe_ms=70 "probe: probe 0 ; light 0 two 64x1080@60 ; ioctl: commit modeset nonblock ; done: event
  tell modeset_in_ioctl ; light 0 one ; blocked: commit modeset nonblock"
slow_opening() {
  add_gpu plain,open_us=30000
  local began
  began=$(now_ns)
  : <"/dev/dri/$CARD"
  echo $(($(now_ns) - began)) >took
}
run_case slow-opening slow_opening
both="$second_head ; flip 0 one ; event ; flip 0 two ; flip 1 two ; first: event ; second: event"
lit independent heads=2,modeset_ms=5 "$both"
lit serial heads=2,modeset_ms=5,serial_commits "$both"
lit check-waits heads=2,overlays=1,check_waits "$second_head ; flip 1 one ; event ; flip 1 two
  $two ; flip: commit test ; place overlay0 0 two ; plane: commit test ; done: event"

# Async flips.
both_ioctls="after 3000 ; $two ; atomic: commit nonblock async ; sleep 20000 ; legacy: flip 0 three async ; sleep 20000"
for async in none legacy waits atomic; do lit "async-$async" "async=$async" "$both_ioctls"; done
lit async-first async=atomic,async_first_waits "flip 0 two async ; event ; flip 0 three async ; event
  flip 0 one ; event ; flip 0 two async ; event"
lit async-layouts async=atomic,modifiers=intel,async_modifiers=uncompressed \
  "buffer ccs 128 96 0 modifier $ccs planes 2 ; buffer x 128 96 0 modifier $x_tiled
  compressed: flip 0 ccs async ; linear: flip 0 two async ; event
  tell async_modifiers=tiled ; old-linear: flip 0 one async ; tiled: flip 0 x async ; event
  tell async_modifiers=any ; tell async_same_layout ; changed: flip 0 one async"

# Planes.
lit scale overlays=1,upscale=8,downscale=2,true_scale=4 "buffer small 16 12 0x00ff00
  place overlay0 0 small 0 0 129 96 ; too-large: commit ; place overlay0 0 two 0 0 63 48 ; too-small: commit
  place overlay0 0 small 32 24 64 48 ; commit ; picture scaled
  place primary0 0 small 0 0 64 48 ; commit ; place primary0 0 small 0 0 128 96 ; commit"
lit blend overlays=2,alpha=overlays,zpos=above "buffer red 64 96 0xff0000 ; buffer blue 64 96 0x80000080 format AR24
  card: describe ; fill one 0x00ff00 ; place overlay0 0 red ; place overlay1 0 blue 32 0 64 96 ; commit ; picture premultiplied
  set overlay0 zpos 2 ; set overlay1 zpos 1 ; set overlay0 alpha 0x8000 ; commit ; picture reordered"
turned="set primary0 rotation rotate-90 ; place primary0 0"
lit turns rotation=all,modifiers=intel,turns=tiled "buffer tall 96 128 0 ; buffer y 96 128 0 modifier $y_tiled
  $turned tall 0 0 128 96 ; linear: commit ; $turned y 0 0 128 96 ; commit ; picture turned"
lit turns-wrongly rotation=sideways,modifiers=arm,turns=wrongly "buffer tall 96 128 0 ; buffer afbc 96 128 0 modifier $afbc
  $turned afbc 0 0 128 96 ; commit ; picture afbc ; $turned tall 0 0 128 96 ; commit ; picture linear"
lit own-planes heads=2,overlays=1 "$second_head ; place overlay0 1 two ; borrowed: commit"
lit shared-planes heads=2,overlays=1,shared_planes "$second_head ; place overlay0 1 two ; borrowed: commit ; card: describe"
off='set primary0 FB_ID 0 ; set primary0 CRTC_ID 0' moved='place primary0 0 two 8 0 128 96'
lit limits overlays=2 "buffer dot 3 3 0xffffff ; $off ; off: commit test ; $moved ; moved: commit test
  tell primary_needed ; $off ; primary_needed: commit test ; tell primary_covers ; $moved ; primary_covers: commit test
  tell min_size=4 ; place overlay0 0 dot ; min_size: commit test ; tell min_size=0
  tell bandwidth=200 ; place overlay0 0 two ; within: commit test
  place overlay0 0 two ; place overlay1 0 dot ; bandwidth: commit test
  tell hides_below=4 ; place overlay0 0 dot 62 46 3 3 ; commit"
lit cursor cursor=square "buffer square 64 64 0 format AR24 ; buffer odd 48 48 0 format AR24 ; buffer wide 128 64 0 format AR24
  place cursor0 0 square ; square: commit test ; place cursor0 0 odd ; odd: commit test
  place cursor0 0 wide ; wide: commit test"
for trait in cursor=any cursor=none yuv=chosen yuv=bt709; do lit "$trait" "$trait" 'card: describe'; done

# Buffers.
lit layouts modifiers=intel,pitch=256 "foreign: buffer b 128 96 0 modifier $afbc ; one-plane: buffer b 128 96 0 modifier $ccs
  buffer ccs 128 96 0xa00004 modifier $ccs planes 2 ; flip 0 ccs ; event
  padded: buffer b 100 96 0 ; packed: buffer b 100 96 0 pitch 400"
lit pool pool_kb=200 "fits: buffer b 128 96 0 ; beyond: buffer c 128 96 0"
lit memory '' "cached: read two ; tell uncached ; uncached: read three ; tell dmabuf_mmap=0 ; refused: read two
  dumb: buffer b 128 96 0"
lit dirty '' "none: dirty one ; tell dirty=flush ; flush: dirty one ; tell dirty=blocks ; blocks: dirty one"
fenced="$two ; set primary0 IN_FENCE_FD fence:two"
lit fence '' "$fenced ; taken: commit ; tell in_fence=0 ; $fenced ; refused: commit ; $three ; without: commit"

# The link.
lit cable '' "tell bad_link=0 ; bad: describe ; set connector0 link-status Good ; commit modeset ; good: describe
  tell unplug=0 ; probe 0 ; out: describe ; tell plug=0 ; probe 0 ; in: describe ; pulse: tell pulse=0"
lit dock connector=mst,max_bpc=12,vrr,colorspace=flip "before: describe ; tell unplug=0 ; fed: describe
  set connector0 CRTC_ID 0 ; set crtc0 ACTIVE 0 ; set crtc0 MODE_ID 0 ; $off ; commit modeset ; sleep 50000 ; gone: describe
  tell plug=0 ; after: describe ; probe 0 ; light 0 two ; commit modeset"
run_case sockets from_text plain,heads=2,composite,non_desktop=2,connector=edp,orientation=left,mode=narrow144 'card: describe'
lit depth max_bpc=12 "tell fits_bpc=8 ; light 0 two 64x1080@60 ; deep: commit modeset
  light 0 two 64x1080@60 ; set connector0 \"max bpc\" 8 ; commit modeset"
leave_settings() {
  on plain,broadcast_rgb,content_type,scaling_mode,underscan,margins <<<'buffer one 128 96 0 ; light 0 one
    set connector0 "Broadcast RGB" "Limited 16:235" ; set connector0 "content type" Game
    set connector0 "scaling mode" Center ; set connector0 underscan on ; set connector0 "underscan vborder" 9
    set connector0 "left margin" 7 ; commit modeset'
  kms-script --card "$CARD" <<<'buffer one 128 96 0xa00001 ; light 0 one ; commit modeset'
}
run_case leftovers leave_settings

# The panel.
lit vrr vrr,latch=blanking,async=atomic "card: describe ; set crtc0 VRR_ENABLED 1 ; commit nonblock ; event
  after 20000 ; flip 0 two ; event ; flip 0 three ; event ; after 45000 ; flip 0 one async ; event
  tell async_holds_vrr ; after 20000 ; flip 0 two async ; event ; sleep 30000"
metadata='set connector0 HDR_OUTPUT_METADATA'
for hdr in flip modeset toggle ignored; do
  lit "hdr-$hdr" "hdr=$hdr" "$metadata hdr:500 ; enter: commit ; $metadata hdr:500 ; light 0 two 64x1080@60 ; commit modeset
    $metadata hdr:900 ; change: commit"
done
for colorspace in flip modeset; do
  lit "colorspace-$colorspace" "colorspace=$colorspace" 'set connector0 Colorspace BT2020_RGB ; change: commit'
done
lit self-refresh self_refresh=2,dirty=flush "sleep 100000 ; idle: vblank 0 ; fill one 0xa00009 ; sleep 100000 ; later: vblank 0
  wake: dirty one ; sleep 40000"

# The past.
lit drop '' "drop: drop ; sleep 40000"
lit drop-blanks drop_blanks "drop: drop ; sleep 40000"
lit suspend '' "tell suspend ; sleep 100000 ; resume: tell resume ; flip 0 two ; event"
console() {
  add_gpu plain,console
  pause 0.1
  gpu_picture console
}
run_case console console
boot_with() {
  on firmware <<<'card: describe'
  add_gpu "$1"
}
run_case replaced boot_with plain,evicts
run_case beside boot_with plain
remove_in_use() {
  add_gpu intel
  start flipper flip-loop
  wait_for 10 on_screen
  remove_gpu
  finish flipper
}
run_case removed remove_in_use

for personality in intel amd nvidia raspberry rockchip; do
  run_case "$personality" from_text "$personality,heads=2" "card: describe ; buffer one 128 96 0xa00001
    buffer two 128 96 0xa00002 ; light 0 one ; commit modeset ; $two ; commit ; $one ; commit"
done

refuse() { "$@" 2>>errors.out || return 0; false; }
bad_input() {
  refuse add_gpu voodoo
  refuse add_gpu plain,colour=red
  refuse add_gpu plain,async=maybe
  refuse add_gpu plain,heads=9
  add_gpu plain
  refuse tell_gpu heads=2
  refuse tell_gpu unplug=3
  refuse gpu_picture dark
  refuse remove_gpu card9
}
run_case bad-input bad_input
