#include <algorithm>
#include <atomic>
#include <thread>

#include "card_test.hpp"
#include "ioctl_hook.hpp"

// glibc's own allocator, under the names that it keeps for programs that stand in front of it.
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_calloc(std::size_t count, std::size_t size);

namespace {

thread_local unsigned heap_allocations = 0;

}  // namespace

extern "C" __attribute__((visibility("default"))) void* malloc(std::size_t size) noexcept {
    ++heap_allocations;
    return __libc_malloc(size);
}

extern "C" __attribute__((visibility("default"))) void* calloc(std::size_t count, std::size_t size) noexcept {
    ++heap_allocations;
    return __libc_calloc(count, size);
}

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

TEST_P(AnyCard, EachCommitIsShownAndAnsweredOnce) {
    output->claim({});
    for (std::uint32_t frame = 1; frame <= 3; ++frame) {
        const Scene scene = scene_of(frame);
        EXPECT_FALSE(output->trial(scene)());
        ASSERT_TRUE(show(scene));
        ASSERT_TRUE(show(scene)) << "a commit that changes nothing";
        EXPECT_EQ(pixel(), frame);
        EXPECT_EQ(latest.has_value(), info().vblank_source == VblankSource::hardware);
    }
    EXPECT_EQ(flips, 6U);
    EXPECT_EQ(output->current_mode(), info().modes[0]);
}

TEST_P(AnyCard, DisplayGoesOffTwiceAndComesBackInAnotherMode) {
    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    for (int time = 0; time < 2; ++time) {
        ASSERT_TRUE(show(Scene{}));
        EXPECT_EQ(framebuffer(), 0U);
        EXPECT_FALSE(latest || output->current_mode() || output->last_vblank() || output->request_vblank());
    }
    const Mode smallest = info().modes.back();
    ASSERT_TRUE(show(scene_of(2, smallest)));
    EXPECT_EQ(bystander->crtc(crtc()).width, smallest.extent.width);
    EXPECT_EQ(pixel(), 2U);
}

TEST_P(AnyCard, ImpossibleScenesAreRefusedAndLeaveThePictureAlone) {
    output->claim({});
    const Scene good = scene_of(1);
    ASSERT_TRUE(show(good));
    std::vector<Scene> bad(6, good);
    bad[0].mode.refresh.value += 1;
    bad[1].planes[0].placement.source.extent.width /= 2;
    bad[2].planes[0].global_alpha = 0x8000;
    bad[3].planes[0].blend = Blend::coverage;
    bad[4].vrr = true;
    bad[5].hdr.emplace();
    for (std::size_t i = 0; i < bad.size(); ++i) {
        EXPECT_TRUE(output->trial(bad[i])()) << i;
        EXPECT_FALSE(show(bad[i])) << i;
    }
    EXPECT_EQ(pixel(), 1U);
    EXPECT_TRUE(show(good));
    EXPECT_EQ(flips, 2U);
}

TEST_P(AnyCard, SteadyFlipsAllocateNothingAndTakeOneIoctlEach) {
    output->claim({});
    std::array scenes{scene_of(1), scene_of(2)};
    for (const Scene& scene : scenes) ASSERT_TRUE(show(scene));
    unsigned ioctls = 0;
    const IoctlHook count([&](int, unsigned long, void*) {
        ++ioctls;
        return std::nullopt;
    });
    const unsigned before = heap_allocations;
    for (std::size_t frame = 0; frame < 10; ++frame) ASSERT_TRUE(show(scenes[frame % 2]));
    EXPECT_EQ(ioctls, 10U);
    for (Scene& scene : scenes) {
        scene.planes[0].damage = Rect{1, 2, {30, 40}};
        std::ignore = output->request_vblank();
        ASSERT_TRUE(show(scene));
        std::ignore = output->last_vblank();
    }
    EXPECT_EQ(heap_allocations, before);
}

TEST_P(CardWithVblank, ReplacedBufferLivesUntilTheFlipCompletes) {
    output->claim({});
    std::weak_ptr<Buffer> first;
    {
        const Scene scene = scene_of(1);
        first = scene.planes[0].buffer;
        ASSERT_TRUE(show(scene));
    }
    ASSERT_FALSE(output->commit(scene_of(2), Flip::at_vblank));
    EXPECT_FALSE(first.expired());
    ASSERT_TRUE(run_until([&] { return flips == 2; }));
    EXPECT_TRUE(first.expired());
    EXPECT_EQ(pixel(), 2U);
}

TEST_P(CardWithVblank, EventThatWasGivenUpIsNotTakenForTheNextCommits) {
    output->claim({});
    const std::array scenes{scene_of(1), scene_of(2)};
    ASSERT_TRUE(show(scenes[0]));
    ASSERT_FALSE(output->commit(scenes[1], Flip::at_vblank));
    std::this_thread::sleep_for(100ms);
    const DriverVblank before = *output->last_vblank();
    ASSERT_TRUE(show(scenes[0]));
    EXPECT_EQ(latest->sequence, before.sequence + 1);
    EXPECT_EQ(flips, 2U);
}

TEST_P(CardWithVblank, TearingFlipCompletesBeforeTheNextVblank) {
    for (const bool atomic_refuses : {false, true}) {
        const IoctlHook hook([&](int, unsigned long request, void* argument) {
            const bool async = request == DRM_IOCTL_MODE_ATOMIC &&
                               (static_cast<drm_mode_atomic*>(argument)->flags & DRM_MODE_PAGE_FLIP_ASYNC) != 0;
            return async && atomic_refuses ? std::optional(EINVAL) : std::nullopt;
        });
        ASSERT_EQ(info().tearing, Tearing::flip);
        output->claim({});
        const std::array scenes{scene_of(1), scene_of(2)};
        ASSERT_TRUE(show(scenes[0]));
        ASSERT_TRUE(show(scenes[0]));
        const DriverVblank before = *latest;
        ASSERT_TRUE(show(scenes[1], Flip::tearing));
        EXPECT_EQ(output->last_vblank()->sequence, before.sequence);
        EXPECT_EQ(pixel(), 2U);
    }
}

TEST_P(CardWithVblank, MarkDirtyDoesNotWaitForTheDriver) {
    std::atomic<std::uint32_t> flushed = 0;
    std::atomic<bool> may_return = false;
    const IoctlHook slow([&](int, unsigned long request, void* argument) -> std::optional<int> {
        if (request != DRM_IOCTL_MODE_DIRTYFB) return std::nullopt;
        flushed = static_cast<drm_mode_fb_dirty_cmd*>(argument)->fb_id;
        may_return.wait(false);
        return 0;
    });
    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    output->mark_dirty();
    EXPECT_TRUE(run_until([&] { return flushed == framebuffer(); }));
    const unsigned before = heap_allocations;
    output->mark_dirty();
    EXPECT_EQ(heap_allocations, before);
    may_return = true;
    may_return.notify_all();
    output->release();
}

TEST_P(CardWithVblank, VblanksComeWithoutAClaimAndOncePerRequest) {
    for (unsigned round = 1; round <= 3; ++round) {
        const DriverVblank before = output->last_vblank().value();
        ASSERT_TRUE(output->request_vblank() && output->request_vblank());
        ASSERT_TRUE(run_until([&] { return vblanks >= round; }));
        EXPECT_EQ(vblanks, round);
        EXPECT_EQ(latest->sequence, before.sequence + 1);
    }
}

TEST_P(CardWithOverlays, PlanesOfOneSceneFlipInOneCommit) {
    output->claim({});
    ASSERT_EQ(info().planes.size(), cursor_plane);
    Scene scene = scene_of(1);
    for (std::size_t i = 1; i < cursor_plane; ++i) {
        const Rect square{.extent = {32, 32}};
        scene.planes[i] = {output->allocator()->allocate({.extent = square.extent}),
                           {square, Transform::identity, square}};
    }
    unsigned commits = 0;
    const IoctlHook count([&](int, unsigned long request, void*) {
        commits += request == DRM_IOCTL_MODE_ATOMIC ? 1 : 0;
        return std::nullopt;
    });
    ASSERT_TRUE(show(scene));
    scene.planes[3] = {};
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(commits, 2U);
    for (std::size_t i = 0; i < cursor_plane; ++i)
        EXPECT_EQ(bystander->value(info().planes[i].id, "FB_ID") != 0, i != 3) << i;
}

}  // namespace
}  // namespace dispd::test
