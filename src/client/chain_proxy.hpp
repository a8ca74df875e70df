// The client's half of a swapchain: which images it may draw into, and what became of its frames.
#pragma once

#include <memory>

#include "base/unique_fd.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::client {

class Link;

struct Image {
    UniqueFd fd;  ///< A dma-buf if DisplayInfo::dma_buf, and else a memfd. A linear one can be mapped.
    BufferLayout layout;
};

/// Safe to use from any thread. Destroying it does not wait: frames that are ready are still shown, and the last
/// one stays on the primary plane.
class ChainProxy {
public:
    struct Acquired {
        SwapchainState state = SwapchainState::ok;
        std::optional<std::uint32_t> image;  ///< Unset if the time ran out or the state is not ok.
    };

    /// The rate that frames are shown at, which another monitor or a setting can change.
    struct Timing {
        Millihertz refresh;
        bool vrr = false;  ///< It varies, and `refresh` is the highest.
        std::uint64_t changes = 0;
    };

    /// For a client that does not wait. Called on any thread, with a lock held: they must not call back.
    class Observer {
    public:
        virtual void acquirable() = 0;
        virtual void finished(const FrameResult& result) = 0;
        virtual void released(std::uint64_t import_tag) = 0;
        /// The swapchain is over, and the service is there to make another.
        virtual void outdated() = 0;

    protected:
        ~Observer() = default;
    };

    ChainProxy(std::shared_ptr<Link> link, const SwapchainSpec& spec);
    ChainProxy(const ChainProxy&) = delete;
    ChainProxy& operator=(const ChainProxy&) = delete;
    ~ChainProxy();

    [[nodiscard]] const std::vector<Image>& images() const;
    [[nodiscard]] SwapchainState state() const;
    [[nodiscard]] Timing timing() const;

    /// An image that neither the display nor earlier rendering is using. Duration::max() waits for ever.
    /// A retired swapchain is out of date. A shared image is always at hand, and never given up.
    [[nodiscard]] Acquired acquire(Duration timeout);
    /// Gives back an acquired image without showing it.
    void release(std::uint32_t image);

    /// Null ends it. The observer is told at once what holds already.
    void observe(Observer* observer);

    /// Adds a dma-buf as an image that is acquired whenever the service has no use for it, and returns its index. The
    /// caller keeps `fd`. For one thread at a time, as is the next.
    [[nodiscard]] std::uint32_t import(int fd, const BufferLayout& layout, std::uint64_t tag);
    /// It may still be on screen.
    void forget(std::uint32_t image);

    /// Says that an acquired image will be presented, for a caller that must wait for rendering first. Pacing holds
    /// the next acquire back from this moment. Optional.
    void expect_present();
    /// Queues an acquired image, and never waits for a vblank. `fence`, if given, is a sync file that signals when
    /// rendering is done. The image is given up even if the state is not ok. Ids must grow from frame to frame.
    SwapchainState present(const FrameRequest& frame, UniqueFd fence = {});

    enum class Until : std::uint8_t { turn, turn_or_replacement };
    /// Whether the frame with this id, or a later one, has had its turn on screen. The frame need not be presented
    /// yet. Returns early, with false, if the state is not ok.
    [[nodiscard]] bool wait_for_frame(std::uint64_t id, Duration timeout, Until until = Until::turn);
    /// The results since the last call, oldest first. Only the latest 256 are kept.
    [[nodiscard]] std::vector<FrameResult> take_results();

    /// Applies from the next frame on, if the swapchain is HDR10.
    void set_hdr_metadata(const HdrMetadata& metadata);
    /// Makes room on the plane for a successor. Images that are acquired already can still be presented.
    void retire();

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace dispd::client
