// Still pictures for the checks.
#pragma once

#include "client/chain_proxy.hpp"
#include "device/picture.hpp"

namespace dispd::ctl::report {

// Each needs a linear image, and throws Error if that cannot be mapped.

/// Red, green and blue bars above a grey field, in any format. All is at half strength, so that HDR10 does not dazzle.
void paint_bars(const client::Image& image, bool translucent);
/// The image must be XRGB8888, and of the picture's size.
void paint_picture(const client::Image& image, const Picture& picture);

}  // namespace dispd::ctl::report
