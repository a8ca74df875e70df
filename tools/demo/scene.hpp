// The demo's picture. It is made of plain rectangles, so it needs no shader and even a CPU driver draws it at many
// times the refresh rate.
//
// A mark in each corner shows which way up it is: red at the top left, green at the top right, blue at the bottom
// left and white at the bottom right. A line sweeps across it, and breaks where a frame tears.
#pragma once

#include <vulkan/vulkan_core.h>

#include <string_view>

namespace demo {

[[nodiscard]] VkClearColorValue background();

/// Records into a render pass. `caption` is the name of a present mode.
void draw_scene(VkCommandBuffer commands, VkExtent2D extent, std::string_view caption, double seconds);

}  // namespace demo
