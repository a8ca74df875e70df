#include "present/format.hpp"

#include <algorithm>
#include <array>

#include "base/error.hpp"

namespace dispd {
namespace {

using enum Format;

// clang-format off
constexpr std::array<FormatInfo, 16> format_table{{
    // format       name             size  red       green     blue      alpha     float  opaque         with alpha
    {xrgb8888,      "XRGB8888",      4,    {16, 8},  {8, 8},   {0, 8},   {},       false, xrgb8888,      argb8888},
    {argb8888,      "ARGB8888",      4,    {16, 8},  {8, 8},   {0, 8},   {24, 8},  false, xrgb8888,      argb8888},
    {xbgr8888,      "XBGR8888",      4,    {0, 8},   {8, 8},   {16, 8},  {},       false, xbgr8888,      abgr8888},
    {abgr8888,      "ABGR8888",      4,    {0, 8},   {8, 8},   {16, 8},  {24, 8},  false, xbgr8888,      abgr8888},
    {xrgb2101010,   "XRGB2101010",   4,    {20, 10}, {10, 10}, {0, 10},  {},       false, xrgb2101010,   argb2101010},
    {argb2101010,   "ARGB2101010",   4,    {20, 10}, {10, 10}, {0, 10},  {30, 2},  false, xrgb2101010,   argb2101010},
    {xbgr2101010,   "XBGR2101010",   4,    {0, 10},  {10, 10}, {20, 10}, {},       false, xbgr2101010,   abgr2101010},
    {abgr2101010,   "ABGR2101010",   4,    {0, 10},  {10, 10}, {20, 10}, {30, 2},  false, xbgr2101010,   abgr2101010},
    {xrgb16161616,  "XRGB16161616",  8,    {32, 16}, {16, 16}, {0, 16},  {},       false, xrgb16161616,  argb16161616},
    {argb16161616,  "ARGB16161616",  8,    {32, 16}, {16, 16}, {0, 16},  {48, 16}, false, xrgb16161616,  argb16161616},
    {xbgr16161616,  "XBGR16161616",  8,    {0, 16},  {16, 16}, {32, 16}, {},       false, xbgr16161616,  abgr16161616},
    {abgr16161616,  "ABGR16161616",  8,    {0, 16},  {16, 16}, {32, 16}, {48, 16}, false, xbgr16161616,  abgr16161616},
    {xbgr16161616f, "XBGR16161616F", 8,    {0, 16},  {16, 16}, {32, 16}, {},       true,  xbgr16161616f, abgr16161616f},
    {abgr16161616f, "ABGR16161616F", 8,    {0, 16},  {16, 16}, {32, 16}, {48, 16}, true,  xbgr16161616f, abgr16161616f},
    {rgb565,        "RGB565",        2,    {11, 5},  {5, 6},   {0, 5},   {},       false, rgb565,        rgb565},
    {bgr565,        "BGR565",        2,    {0, 5},   {5, 6},   {11, 5},  {},       false, bgr565,        bgr565},
}};
// clang-format on
constexpr FormatInfo nv12_info{nv12, "NV12", 1, {}, {}, {}, {}, false, nv12, nv12};

}  // namespace

std::span<const FormatInfo> all_formats() {
    return format_table;
}

const FormatInfo* find_format(std::uint32_t fourcc) {
    if (static_cast<Format>(fourcc) == nv12) return &nv12_info;
    const auto* found = std::ranges::find(format_table, static_cast<Format>(fourcc), &FormatInfo::format);
    return found == format_table.end() ? nullptr : found;
}

const FormatInfo& describe(Format format) {
    const auto fourcc = static_cast<std::uint32_t>(format);
    if (const FormatInfo* info = find_format(fourcc)) return *info;
    fail(ErrorCode::invalid, "{:#x} is not a pixel format that dispd knows. Use a value of dispd::Format.", fourcc);
}

}  // namespace dispd
