#include "drm/terminal.hpp"

#include <linux/fb.h>
#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include "base/text.hpp"

namespace dispd::drm {

UniqueFd open_vt(unsigned vt) {
    for (const char* path : {"/dev/tty", "/dev/tty0"}) {
        UniqueFd terminal(open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK));
        unsigned device = 0;
        if (terminal && ioctl(terminal.get(), TIOCGDEV, &device) == 0 && device == makedev(TTY_MAJOR, vt))
            return terminal;
    }
    return {};
}

void wake_console() {
    for (unsigned number = 0; number < FB_MAX; ++number) {
        const UniqueFd device(open(formatted("/dev/fb{}", number).c_str(), O_RDWR | O_CLOEXEC));
        fb_var_screeninfo screen{};
        if (!device || ioctl(device.get(), FBIOGET_VSCREENINFO, &screen) != 0) continue;
        // drm_fb_helper_set_par() commits the console's own picture, unless there is a master.
        screen.activate = FB_ACTIVATE_NOW | FB_ACTIVATE_FORCE;
        ioctl(device.get(), FBIOPUT_VSCREENINFO, &screen);
    }
}

}  // namespace dispd::drm
