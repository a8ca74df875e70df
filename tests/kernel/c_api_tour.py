"""c_api_tour.py BUILD planes|damage: uses the C API on a 128x96 card, and prints when each step was on screen."""

import fcntl
import os
import struct
import sys

import dispd_c as d

UDMABUF_CREATE = 0x40187542
RED_601, RED_709, BLUE_709 = (b"\x51", b"\x5a\xf0"), (b"\x3f", b"\x66\xf0"), (b"\x20", b"\xf0\x76")


def decoded(luma, chroma):
    """A dma-buf from another driver, with padded rows as a decoder's has."""
    memory = d.sealed(luma * 256 * 112 + chroma * 128 * 56)
    with open("/dev/udmabuf", "rb") as maker:
        request = struct.pack("IIQQ", memory, 1, 0, os.fstat(memory).st_size)
        return fcntl.ioctl(maker, UDMABUF_CREATE, bytearray(request))


def refusal_of(action):
    try:
        action()
    except d.Refused as refusal:
        return "%d %s" % refusal.args
    return "0 accepted"


def imports(link, video):
    layout = (0, 256), (256 * 112, 256)
    good = decoded(*BLUE_709)
    for name, fd, planes in [("short", good, ((0, 256), (256 * 160, 256))), ("pipe", os.pipe()[0], layout),
                             ("memfd", d.sealed(bytes(1 << 16)), layout), ("pitch", good, ((0, 130), (20000, 130))),
                             ("good", good, layout)]:
        print("import", name, refusal_of(lambda: link.take_in(video, fd, *planes)))
    try:
        buffer = link.take_in(video, good, *layout)
    except d.Refused:
        return
    link.call("present_buffer", video, buffer, -1, None)
    print("shown imported", link.wait_for(d.FRAME).time)
    os.system("dispctl screenshot imported.png >&2")
    link.show(video, *RED_709)
    assert link.wait_for(d.RELEASED).id == buffer.value
    link.call("forget", video, buffer)


def planes(link):
    for name, options, colour in [("bt601", {"matrix": d.BT601}, RED_601),
                                  ("full", {"flags": d.FULL_RANGE}, (b"\x36", b"\x63\xff"))]:
        video = link.swapchain(format=d.NV12, **options)
        print("shown", name, link.show(video, *colour).time)
        link.destroy(video)
    video = link.swapchain(format=d.NV12)
    print("shown bt709", link.show(video, *RED_709).time)
    imports(link, video)

    overlay = link.swapchain(plane=1, mode=(32, 32), area=(48, 32))
    print("shown overlay", link.show(overlay, b"\x80\0\0\x80").time)
    cursor = link.swapchain(plane=d.CURSOR, mode=(16, 16), area=(56, 40))
    print("shown cursor", link.show(cursor, b"\0\xff\0\xff").time)
    link.call("move", cursor, -8, -8)
    link.call("move", overlay, 112, 80)
    link.show(overlay, b"\x80\0\0\x80")
    print("shown moved", link.show(video, *RED_709).time)


def damage(link):
    panel = link.swapchain()
    link.show(panel, b"\1")
    link.show(panel, b"\2", damage=[(1, 2, 3, 4), (120, 90, 50, 50)])


{"planes": planes, "damage": damage}[sys.argv[2]](d.Connection(sys.argv[1]))
