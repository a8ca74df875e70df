// The driver vgem stands for a GPU: it can put a fence on a dma-buf, as a job that may write to it does.
#include <fcntl.h>
#include <linux/dma-buf.h>
#include <sched.h>
#include <sys/eventfd.h>
#include <xf86drm.h>

#include "base/thread.hpp"
#include "card_test.hpp"

namespace dispd::test {
namespace {

/// Until it is destroyed, or for ten seconds.
class UnfinishedJob {
public:
    explicit UnfinishedJob(int dma_buf) : gpu_(drmOpenWithType("vgem", nullptr, DRM_NODE_RENDER)) {
        struct {
            std::uint32_t handle = 0;
            std::uint32_t writes = 1;
            std::uint64_t fence = 0;
        } attach;
        constexpr unsigned long attach_fence = 1;
        EXPECT_EQ(drmPrimeFDToHandle(gpu_.get(), dma_buf, &attach.handle), 0);
        EXPECT_EQ(drmCommandWriteRead(gpu_.get(), attach_fence, &attach, sizeof attach), 0);
    }

private:
    UniqueFd gpu_;
};

UniqueFd signalled_sync_file(int idle_dma_buf) {
    dma_buf_export_sync_file request{.flags = DMA_BUF_SYNC_RW, .fd = -1};
    EXPECT_EQ(drmIoctl(idle_dma_buf, DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &request), 0);
    return UniqueFd(request.fd);
}

TEST_P(CardWithOverlays, FlipWaitsForTheGpusOtherJobsOnlyIfItBringsNoFence) {
    output->claim({});
    ASSERT_TRUE(show(scene_of(1)));
    ASSERT_TRUE(take_realtime_priority());
    const auto flips_within_three_vblanks = [&](Flip flip, bool with_fence) {
        Scene scene = scene_of(2);
        const UniqueFd fence = signalled_sync_file(scene.planes[0].buffer->fd());
        if (with_fence) scene.planes[0].fence = fence.get();
        const unsigned before = flips;
        std::optional<UnfinishedJob> job(scene.planes[0].buffer->fd());
        EXPECT_FALSE(output->commit(scene, flip));
        const unsigned last = vblanks + 3;
        EXPECT_TRUE(run_until([&] { return vblanks >= last || !output->request_vblank(); }));
        const bool flipped = flips > before;
        job.reset();
        EXPECT_TRUE(run_until([&] { return flips > before; }));
        return flipped;
    };
    for (const Flip flip : {Flip::at_vblank, Flip::urgent}) {
        EXPECT_TRUE(flips_within_three_vblanks(flip, true));
        EXPECT_FALSE(flips_within_three_vblanks(flip, false));
    }
    const sched_param ordinary{};
    sched_setscheduler(0, SCHED_OTHER, &ordinary);
}

TEST_P(AnyCard, FenceThatIsNoSyncFileIsLeftOutOfTheCommit) {
    output->claim({});
    const UniqueFd fence(eventfd(1, EFD_CLOEXEC));
    Scene scene = scene_of(3);
    scene.planes[0].fence = fence.get();
    ASSERT_TRUE(show(scene));
    EXPECT_EQ(pixel(), 3U);
}

}  // namespace
}  // namespace dispd::test
