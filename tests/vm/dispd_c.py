"""<dispd/dispd.h> through ctypes, as a binding in any language would declare it."""

import ctypes as c
import fcntl
import os
import select
from pathlib import Path

u32, u64, i32, i64 = c.c_uint32, c.c_uint64, c.c_int32, c.c_int64

AGAIN, INVALID, NOT_FOUND, UNSUPPORTED = 1, -1, -2, -5
NV12, CURSOR, FULL_RANGE, BT601 = 0x3231564E, 0xFFFFFFFF, 4, 1
IMAGE_FREE, FRAME, VBLANK, HOTPLUG, RELEASED, REDRAW = range(1, 7)


def struct(**fields):
    class Struct(c.Structure):
        _fields_ = list(fields.items())

        def __init__(self, *values, **named):
            super().__init__(*values, **({"size": c.sizeof(self)} if "size" in fields else {}) | named)
    return Struct


Rect = struct(x=i32, y=i32, width=u32, height=u32)
Mode = struct(width=u32, height=u32, millihertz=u32)
MemoryPlane = struct(offset=u32, pitch=u32)
Display = struct(size=u32, present_modes=u32, next=c.c_void_p, name=c.c_char_p, monitor=c.c_char_p,
                 modes=c.POINTER(Mode), planes=c.c_void_p, mode_count=u32, plane_count=u32, cursor_width=u32,
                 cursor_height=u32)
Options = struct(size=u32, plane=u32, display=c.c_char_p, modifiers=c.c_void_p, modifier_count=u32, mode=Mode,
                 format=u32, matrix=u32, present_mode=u32, image_count=u32, flags=u32, transparency=u32, area=Rect)
Image = struct(size=u32, age=u32, id=u64, modifier=u64, width=u32, height=u32, format=u32, fd=i32,
               planes=MemoryPlane * 4, pixels=c.c_void_p, chroma=c.c_void_p, plane_count=u32)
Frame = struct(size=u32, damage_count=u32, id=u64, not_before=i64, damage=c.POINTER(Rect))
DmaBuf = struct(size=u32, fd=i32, modifier=u64, planes=MemoryPlane * 4)
Event = struct(size=u32, type=u32, id=u64, time=i64, vblank=u64, swapchain=c.c_void_p, outcome=u32)


class Refused(Exception):
    """With the result and the message."""


class Connection:
    def __init__(self, build):
        self.library = c.CDLL(str(next(Path(build).glob("lib*/libdispd.so"))))
        self.library.dispd_error_message.restype = c.c_char_p
        self.library.dispd_next_event.restype = c.POINTER(Event)
        self.handle = c.c_void_p()
        self.call("connect", c.byref(self.handle))

    def call(self, name, *arguments):
        result = getattr(self.library, f"dispd_{name}")(*arguments)
        if result < 0:
            raise Refused(result, self.library.dispd_error_message().decode())
        return result

    def swapchain(self, **options):
        made = c.c_void_p()
        self.call("create_swapchain", self.handle, c.byref(Options(**options)), c.byref(made))
        return made

    def destroy(self, swapchain):
        self.library.dispd_destroy_swapchain(swapchain)

    def acquire(self, swapchain, timeout=-1):
        image = c.POINTER(Image)()
        return None if self.call("acquire", swapchain, i64(timeout), c.byref(image)) == AGAIN else image.contents

    def wait_for(self, kind, swapchain=None):
        """Drops the events before it."""
        while True:
            assert select.select([self.library.dispd_get_fd(self.handle)], [], [], 60)[0], "no event came"
            event = Event.from_buffer_copy(self.library.dispd_next_event(self.handle).contents)
            if event.type == kind and (swapchain is None or event.swapchain == swapchain.value):
                return event

    def show(self, swapchain, pixel, chroma=b"", damage=(), not_before=0):
        """Fills an image with these bytes, and returns the event of its frame."""
        image = self.acquire(swapchain)
        for start, plane, rows, unit in [(image.pixels, 0, image.height, pixel),
                                         (image.chroma, 1, image.height // 2, chroma)][:image.plane_count]:
            length = image.planes[plane].pitch * rows
            c.memmove(start, unit * (length // len(unit)), length)
        frame = Frame(damage_count=len(damage), damage=(Rect * len(damage))(*damage), not_before=not_before)
        self.call("present", swapchain, c.byref(image), -1, c.byref(frame))
        return self.wait_for(FRAME, swapchain)

    def take_in(self, swapchain, fd, *planes, modifier=0):
        buffer = u64()
        self.call("import", swapchain, c.byref(DmaBuf(fd=fd, modifier=modifier, planes=planes)), c.byref(buffer))
        return buffer


def sealed(content):
    """A memfd of whole pages that cannot shrink."""
    fd = os.memfd_create("frame", os.MFD_ALLOW_SEALING)
    os.write(fd, content + bytes(-len(content) % 4096))
    fcntl.fcntl(fd, fcntl.F_ADD_SEALS, fcntl.F_SEAL_SHRINK)
    return fd
