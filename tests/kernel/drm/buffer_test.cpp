#include <algorithm>
#include <cstring>
#include <fstream>
#include <iterator>

#include "card_test.hpp"
#include "ioctl_hook.hpp"
#include "present/format.hpp"

namespace dispd::test {
namespace {

bool is_black(Buffer& buffer) {
    const auto bytes = buffer.pixels();
    return !bytes.empty() && bytes[0] == std::byte{0} &&
           std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0;
}

bool is_loaded(std::string_view library) {
    std::ifstream maps("/proc/self/maps");
    return std::string(std::istreambuf_iterator<char>(maps), {}).find(library) != std::string::npos;
}

TEST_P(AnyCard, BufferHasThePitchAndSizeAskedForAndStartsBlack) {
    output->claim({});
    const auto buffer =
        output->allocator()->allocate({.extent = {1366, 768}, .pitch = 5504, .min_bytes = 5504 * 770 + 1});
    EXPECT_EQ(buffer->layout().planes.at(0).pitch, 5504U);
    EXPECT_GE(buffer->layout().bytes, 5504U * 770 + 1);
    EXPECT_EQ(buffer->pixels().size(), buffer->layout().bytes);
    EXPECT_TRUE(is_black(*buffer));
}

TEST_P(AnyCard, WhatIsDrawnThroughTheDescriptorReachesTheScreen) {
    output->claim({});
    const Scene scene = scene_of(0);
    Buffer& buffer = *scene.planes[0].buffer;
    const Mapping theirs(buffer.fd(), buffer.layout().bytes, Access::read_write);
    theirs.bytes()[0] = std::byte{0x55};
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(pixel(), 0x55U);
    // A driver may have moved the buffer into video memory in order to show it.
    theirs.bytes()[0] = std::byte{0x66};
    EXPECT_EQ(pixel(), 0x66U);
    buffer.read([](std::span<const std::byte> rows, std::uint32_t) { EXPECT_EQ(rows[0], std::byte{0x66}); });
}

TEST_P(AnyCard, ImpossibleBuffersAreUnsupported) {
    output->claim({});
    constexpr std::uint64_t intel_y_tiled = 0x0100000000000002;
    for (const BufferRequest& request : std::vector<BufferRequest>{
             {.extent = {0, 64}},
             {.extent = {info().max_extent.width + 1, 64}},
             {.extent = {64, 64}, .format = Format::bgr565},
             {.extent = {64, 64}, .modifiers = {intel_y_tiled}},
             {.extent = {64, 64}, .pitch = 252},
             {.extent = {64, 64}, .pitch = 258},
             {.extent = {64, 64}, .min_bytes = ~0ULL},
         }) {
        EXPECT_EQ(error_of([&] { std::ignore = output->allocator()->allocate(request); }), ErrorCode::unsupported)
            << request.extent.width << " wide, pitch " << request.pitch;
    }
}

TEST_P(AnyCard, BuffersAndAllocatorsDoNotKeepTheCardOpen) {
    bystander.reset();
    output->claim({});
    const auto allocator = output->allocator();
    const Scene scene = scene_of(1);
    ASSERT_TRUE(show(scene));
    output->release();
    EXPECT_EQ(count_descriptors("/dev/dri"), 0U);
    EXPECT_FALSE(is_loaded("/dev/dri"));
    EXPECT_EQ(scene.planes[0].buffer->pixels()[0], std::byte{1});
    EXPECT_EQ(error_of([&] { std::ignore = allocator->allocate({.extent = {64, 64}}); }), ErrorCode::lost);

    // The kernel hands out a framebuffer's id again, so the old buffer's may now stand for another.
    output->claim({});
    const Scene other = scene_of(2);
    EXPECT_EQ(output->commit(scene, Flip::at_vblank), std::errc::invalid_argument);
}

TEST_P(AnyCard, DriverThatCannotExportGetsSharedMemory) {
    const IoctlHook no_prime([](int, unsigned long request, void* argument) -> std::optional<int> {
        if (request == DRM_IOCTL_PRIME_HANDLE_TO_FD) return ENOSYS;
        const bool asks =
            request == DRM_IOCTL_GET_CAP && static_cast<drm_get_cap*>(argument)->capability == DRM_CAP_PRIME;
        return asks ? std::optional(0) : std::nullopt;
    });
    restart();
    EXPECT_FALSE(info().dma_buf);
    output->claim({});
    const Scene scene = scene_of(7);
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(pixel(), 7U);
    scene.planes[0].buffer->pixels()[0] = std::byte{8};
    output->mark_dirty();
    EXPECT_TRUE(run_until([&] { return pixel() == 8U; }));
    backend.reset();
}

TEST_P(CardWithOverlays, GbmIsLoadedOnlyForABufferWithModifiersAndDoesNotKeepTheCardOpen) {
    output->claim({});
    Scene scene = scene_of(1);
    ASSERT_TRUE(show(scene));
    EXPECT_FALSE(is_loaded("libgbm"));
    EXPECT_FALSE(is_loaded("libseat"));

    const auto buffer = output->allocator()->allocate(
        {.extent = scene.mode.extent, .modifiers = {0x0100000000000002, linear_modifier}});
    EXPECT_TRUE(is_loaded("libgbm"));
    EXPECT_EQ(buffer->layout().modifier, linear_modifier);
    EXPECT_TRUE(is_black(*buffer));
    Mapping(buffer->fd(), buffer->layout().bytes, Access::read_write).bytes()[0] = std::byte{9};
    scene.planes[0].buffer = buffer;
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(pixel(), 9U);

    const auto padded = output->allocator()->allocate(
        {.extent = {100, 100}, .modifiers = {linear_modifier}, .pitch = 1024, .min_bytes = 1 << 20});
    EXPECT_EQ(padded->layout().planes.at(0).pitch, 1024U);
    EXPECT_GE(padded->layout().bytes, 1U << 20);

    bystander.reset();
    output->release();
    // GBM is closed on a thread of its own.
    EXPECT_TRUE(run_until([] { return count_descriptors("/dev/dri") == 0 && !is_loaded("/dev/dri"); }));
}

}  // namespace
}  // namespace dispd::test
