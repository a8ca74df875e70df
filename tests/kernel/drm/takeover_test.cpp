// Taking a card from whoever had it, and giving it back.

#include <linux/vt.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <atomic>
#include <fstream>

#include "card_test.hpp"
#include "ioctl_hook.hpp"
#include "kernel/programs/program.hpp"

namespace dispd::test {
namespace {

void switch_vt(int number) {
    const UniqueFd console(open("/dev/tty0", O_RDWR | O_CLOEXEC | O_NOCTTY));
    ASSERT_EQ(ioctl(console.get(), VT_ACTIVATE, number), 0);
    ASSERT_EQ(TEMP_FAILURE_RETRY(ioctl(console.get(), VT_WAITACTIVE, number)), 0);
}

TEST_P(AnyCard, QueriesLeaveTheCardFreeAndThenClosed) {
    EXPECT_EQ(output->current_mode(), info().modes.at(0));
    EXPECT_EQ(drmSetMaster(bystander->fd()), 0);
    bystander.reset();
    EXPECT_TRUE(run_until([] { return count_descriptors("/dev/dri") == 0; }));
}

TEST_P(AnyCard, ClaimLeavesThePictureAloneAndReleasePutsItBack) {
    const std::uint32_t console = framebuffer();
    ASSERT_NE(console, 0U);
    EXPECT_EQ(output->commit(Scene{}, Flip::at_vblank), std::errc::permission_denied);
    output->claim({});
    output->claim({});
    EXPECT_EQ(framebuffer(), console);
    ASSERT_TRUE(show(scene_of(1, info().modes.back())));
    output->release();
    // The bystander has the card open, so the kernel has not done this for us.
    EXPECT_EQ(framebuffer(), console);
    EXPECT_EQ(bystander->crtc(crtc()).width, info().modes[0].extent.width);
    EXPECT_EQ(drmSetMaster(bystander->fd()), 0);
}

TEST_P(AnyCard, HeldCardIsBusyUnlessItsMasterLendsTheDescriptor) {
    EXPECT_EQ(error_of([&] { output->claim(UniqueFd::duplicate(bystander->fd())); }), ErrorCode::permission);
    EXPECT_EQ(error_of([&] { output->claim(UniqueFd(open("/dev/null", O_RDWR | O_CLOEXEC))); }), ErrorCode::invalid);
    ASSERT_EQ(drmSetMaster(bystander->fd()), 0);
    EXPECT_EQ(error_of([&] { output->claim({}); }), ErrorCode::busy);
    output->claim(UniqueFd::duplicate(bystander->fd()));
    ASSERT_TRUE(show(scene_of(5)));
    EXPECT_EQ(pixel(), 5U);
    output->release();
    EXPECT_NE(drmIsMaster(bystander->fd()), 0);
}

TEST_P(AnyCard, OtherVtGetsTheConsoleAndTheCardUntilItLetsGo) {
    const std::uint32_t console = framebuffer();
    output->claim({});
    const Scene scene = scene_of(1);
    ASSERT_TRUE(show(scene));
    switch_vt(2);
    EXPECT_TRUE(run_until([&] { return changes == 1 && output->suspended(); }));
    EXPECT_EQ(framebuffer(), console);
    EXPECT_EQ(output->commit(scene, Flip::at_vblank), std::errc::permission_denied);
    EXPECT_EQ(drmSetMaster(bystander->fd()), 0);

    switch_vt(1);
    const Time later = loop.now() + std::chrono::milliseconds(100);
    EXPECT_TRUE(run_until([&] { return loop.now() > later; }));
    EXPECT_TRUE(output->suspended());
    drmDropMaster(bystander->fd());
    ASSERT_TRUE(run_until([&] { return changes == 2 && !output->suspended(); }));
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(pixel(), 1U);
}

TEST_P(AnyCard, ReleaseWithoutWaitingSaysWhenTheCardIsFree) {
    const std::uint32_t console = framebuffer();
    output->claim({});
    ASSERT_FALSE(output->commit(scene_of(1), Flip::at_vblank));
    bool done = false;
    output->release_soon([&] { done = true; });
    ASSERT_TRUE(run_until([&] { return done; }));
    EXPECT_EQ(framebuffer(), console);
    EXPECT_EQ(flips, 0U);
    EXPECT_EQ(drmSetMaster(bystander->fd()), 0);
    drmDropMaster(bystander->fd());
}

TEST_P(CardWithVblank, LastMastersCursorOverlayRotationAndGammaAreReset) {
    ASSERT_EQ(drmSetMaster(bystander->fd()), 0);
    const std::uint32_t primary = bystander->planes(DRM_PLANE_TYPE_PRIMARY).at(0);
    const std::array others{bystander->planes(DRM_PLANE_TYPE_CURSOR).at(0),
                            bystander->planes(DRM_PLANE_TYPE_OVERLAY).at(2)};
    const auto small = bystander->create_framebuffer({64, 64}, Format::argb8888);
    for (const std::uint32_t plane : others) bystander->commit(Bystander::show(plane, crtc(), small.id, {64, 64}));
    const std::array<drm_color_lut, 256> dark{};
    std::uint32_t blob = 0;
    ASSERT_EQ(drmModeCreatePropertyBlob(bystander->fd(), dark.data(), sizeof dark, &blob), 0);
    bystander->commit({{crtc(), "GAMMA_LUT", blob}, {primary, "rotation", DRM_MODE_ROTATE_180}});
    drmDropMaster(bystander->fd());

    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    for (const std::uint32_t plane : others) EXPECT_EQ(bystander->value(plane, "FB_ID"), 0U);
    EXPECT_EQ(bystander->value(crtc(), "GAMMA_LUT"), 0U);
    EXPECT_EQ(bystander->value(primary, "rotation"), std::uint64_t{DRM_MODE_ROTATE_0});
    output->release();
    EXPECT_EQ(bystander->value(primary, "rotation"), std::uint64_t{DRM_MODE_ROTATE_180});
}

TEST_P(CardWithTwoHeads, SecondMonitorComesAndGoesWhileTheFirstKeepsItsPicture) {
    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    const std::uint32_t first = framebuffer();
    Output& second = *outputs.at(1);
    EXPECT_TRUE(!second.info().connected && second.info().modes.empty() && !second.info().planes.empty());

    force_status(second.info().name, "on");
    EXPECT_TRUE(run_until([&] { return second.info().connected; }));
    second.claim({});
    EXPECT_FALSE(second.commit(scene_of(2, second.info().modes.at(0)), Flip::at_vblank));
    ASSERT_TRUE(run_until([&] { return bystander->framebuffer_of(second.info().connector_id) != 0; }));
    EXPECT_EQ(bystander->first_pixel(bystander->framebuffer_of(second.info().connector_id)), 2U);
    second.release();
    EXPECT_EQ(bystander->framebuffer_of(second.info().connector_id), 0U);

    force_status(second.info().name, "detect");
    EXPECT_TRUE(run_until([&] { return !second.info().connected; }));
    EXPECT_EQ(framebuffer(), first);
    EXPECT_EQ(changes, 0U);
    EXPECT_TRUE(show(scene_of(3)));
}

TEST_P(CardWithTwoHeads, CursorThatAtomicClientsCannotSeeIsTurnedOff) {
    const UniqueFd last_master(open(info().card.c_str(), O_RDWR | O_CLOEXEC));
    ASSERT_EQ(drmSetClientCap(last_master.get(), DRM_CLIENT_CAP_UNIVERSAL_PLANES, 1), 0);
    drm_mode_create_dumb cursor{.height = 64, .width = 64, .bpp = 32};
    ASSERT_EQ(drmIoctl(last_master.get(), DRM_IOCTL_MODE_CREATE_DUMB, &cursor), 0);
    ASSERT_EQ(drmModeSetCursor(last_master.get(), crtc(), cursor.handle, 64, 64), 0);
    drmDropMaster(last_master.get());
    const auto planes_on = [&] {
        const auto all = owned(drmModeGetPlaneResources(last_master.get()), drmModeFreePlaneResources);
        return std::ranges::count_if(std::span(all->planes, all->count_planes), [&](std::uint32_t id) {
            return owned(drmModeGetPlane(last_master.get(), id), drmModeFreePlane)->fb_id != 0;
        });
    };
    ASSERT_EQ(planes_on(), 2);
    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    EXPECT_EQ(planes_on(), 1);
}

TEST_P(CardWithTwoHeads, LeasedDisplayWorksAndLeavesTheOthersListed) {
    const std::string second = outputs.at(1)->info().name;
    ASSERT_EQ(drmSetMaster(bystander->fd()), 0);
    const std::array objects{info().connector_id, crtc(), info().planes.at(0).id};
    std::uint32_t lessee = 0;
    output->claim(UniqueFd(drmModeCreateLease(bystander->fd(), objects.data(), objects.size(), O_CLOEXEC, &lessee)));
    ASSERT_TRUE(show(scene_of(1)));
    force_status(second, "on");
    EXPECT_TRUE(run_until([&] { return outputs.size() != 2 || outputs[1]->info().connected; }));
    force_status(second, "detect");
    EXPECT_EQ(outputs.size(), 2U);
    ASSERT_TRUE(show(scene_of(2)));
    EXPECT_EQ(pixel(), 2U);
}

TEST_P(AnyCard, SlowProbeDelaysNeitherFlipsNorQueries) {
    output->claim({});
    const std::array scenes{scene_of(1), scene_of(2)};
    ASSERT_TRUE(show(scenes[0]));
    // The kernel would make the loop's own queries about connectors wait, so there must be none.
    std::atomic<bool> probing = false;
    std::atomic<bool> may_finish = false;
    unsigned would_wait = 0;
    const IoctlHook slow([&, loop_thread = gettid()](int, unsigned long request, void*) {
        if (request != DRM_IOCTL_MODE_GETCONNECTOR && request != DRM_IOCTL_MODE_OBJ_GETPROPERTIES) return std::nullopt;
        if (gettid() == loop_thread) {
            ++would_wait;
        } else {
            probing = true;
            may_finish.wait(false);
        }
        return std::nullopt;
    });
    announce_hotplug();
    EXPECT_TRUE(run_until([&] { return probing.load(); }));
    EXPECT_TRUE(show(scenes[1]));
    for (Output* each : outputs) std::ignore = std::pair(each->current_mode(), each->last_vblank());
    EXPECT_EQ(would_wait, 0U);

    may_finish = true;
    may_finish.notify_all();
    bool worker_is_idle = false;
    loop.offload([] {}, [&] { worker_is_idle = true; });
    EXPECT_TRUE(run_until([&] { return worker_is_idle; }));
}

TEST_P(CardWithVblank, EachIoctlMayFailOnceWithNoLeakAndTheNextTryWorks) {
    const auto count_framebuffers = [] {
        std::ifstream list("/sys/kernel/debug/dri/vkms/framebuffer");
        unsigned count = 0;
        for (std::string line; std::getline(list, line);) count += line.starts_with("framebuffer[") ? 1 : 0;
        return count;
    };
    const auto show_a_frame = [&] {
        output->claim({});
        const Scene scene = scene_of(1, info().modes.back());
        return !output->trial(scene)() && show(scene);
    };
    const std::size_t descriptors = count_descriptors();
    const unsigned framebuffers = count_framebuffers();
    ASSERT_GT(framebuffers, 0U);

    unsigned victim = 0;
    for (bool struck = true; struck; ++victim) {
        {
            unsigned calls = 0;
            const IoctlHook fail_one(
                [&](int, unsigned long, void*) { return calls++ == victim ? std::optional(ENOMEM) : std::nullopt; });
            std::ignore = error_of(show_a_frame);
            struck = calls > victim;
        }
        ASSERT_TRUE(show_a_frame()) << "after ioctl " << victim;
        EXPECT_EQ(pixel(), 1U);
        output->release();
        ASSERT_EQ(count_descriptors(), descriptors) << "after ioctl " << victim;
        ASSERT_TRUE(run_until([&] { return count_framebuffers() == framebuffers; })) << "after ioctl " << victim;
    }
    EXPECT_GT(victim, 10U);
}

}  // namespace
}  // namespace dispd::test
