// The service's half of a swapchain: its buffers, who has each of them, and what its client is told.
#pragma once

#include "base/memory.hpp"
#include "device/device.hpp"
#include "loop/event_loop.hpp"
#include "present/frame_queue.hpp"
#include "present/ownership.hpp"
#include "present/pacer.hpp"
#include "protocol/messages.hpp"
#include "service/displays/front_copier.hpp"

namespace dispd::service {

/// Whether any of its present modes tears.
[[nodiscard]] bool may_tear(const SwapchainSpec& spec);

struct ChainBuffers {
    std::vector<std::shared_ptr<Buffer>> images;
    /// Black, for under an overlay: most drivers refuse a CRTC whose primary plane is off.
    std::shared_ptr<Buffer> backdrop;
};

class Chain {
public:
    class Listener {
    public:
        [[nodiscard]] virtual const Peer& peer() const = 0;
        virtual void tell(const protocol::Event& event) = 0;

    protected:
        ~Listener() = default;
    };

    Chain(EventLoop& loop, Listener& client, protocol::Handle handle, SwapchainId id, SwapchainSpec spec,
          ChainBuffers buffers);

    [[nodiscard]] SwapchainId id() const { return id_; }
    [[nodiscard]] const Peer& peer() const { return peer_; }
    [[nodiscard]] const SwapchainSpec& spec() const { return spec_; }
    [[nodiscard]] const ChainBuffers& buffers() const { return buffers_; }
    [[nodiscard]] const BufferLayout& layout() const { return buffers_.images.front()->layout(); }
    [[nodiscard]] bool same_client(const Chain& other) const { return client_ == other.client_; }
    [[nodiscard]] SwapchainStatus status() const;
    /// That of its last frame.
    [[nodiscard]] PresentMode latest_mode() const { return latest_mode_; }

    /// The mode that its frames are shown in: that of spec(), or the same size at a rate that the monitor has.
    [[nodiscard]] Mode mode() const { return mode_; }
    void set_mode(Mode mode);
    /// Whether its frames are shown at a rate that varies.
    void set_vrr(bool vrr);
    [[nodiscard]] std::optional<HdrMetadata> hdr() const;
    void set_hdr_metadata(const HdrMetadata& metadata) { hdr_ = metadata; }
    [[nodiscard]] PlaneState plane_state(const FrameRequest& frame) const;

    /// A live chain has the right to its plane. A retired one may still present, a failed one may not, and an ended
    /// one has no client.
    [[nodiscard]] bool live() const { return !retired_ && !failed_ && !ended(); }
    [[nodiscard]] bool failed() const { return failed_; }
    [[nodiscard]] bool ended() const { return client_ == nullptr; }
    /// Whether its client has other buffers to try, and these have yet to prove that they can be shown.
    [[nodiscard]] bool on_trial() const { return spec_.has_fallback && frames_.shown == 0 && !failed_; }
    void retire() { retired_ = true; }
    void fail(SwapchainState state);
    void end() { client_ = nullptr; }
    /// Puts a line in the app's log.
    void notify(std::string text);
    void tell(const protocol::Event& event);

    /// Takes the image from the client, and says whether the frame is ready. If it is not, the callback of
    /// on_ready() runs when it is. Throws Error if the client may not present this.
    [[nodiscard]] bool accept(const FrameRequest& frame, UniqueFd fence);
    void on_ready(std::function<void(std::uint32_t image)> callback) { on_ready_ = std::move(callback); }
    /// Tells the client of a frame's end, and gives it an image back. Either may be missing.
    void report(const std::optional<FrameResult>& result, std::optional<std::uint32_t> image);

    /// Throws Error unless an imported buffer can have this index.
    void check_import(std::uint32_t image) const;
    void import(std::uint32_t image, std::shared_ptr<Buffer> buffer);
    void forget(std::uint32_t image);
    [[nodiscard]] bool has_imports() const { return images_.size() > spec_.image_count; }

    /// While an image is pinned, it is neither changed nor given back.
    void pin(std::uint32_t image) { ++images_[image].pins; }
    void unpin(std::uint32_t image);

    /// Whether the CPU can copy between its buffers.
    [[nodiscard]] bool can_copy() const;
    [[nodiscard]] bool copier_busy() const { return copier_ && copier_->busy(); }
    /// Not while a screenshot reads that image, or keeps another from being restored. Starts the copier if need be.
    [[nodiscard]] bool may_draw_over(std::uint32_t front);
    /// Starts to draw a frame over the image on screen. The callback of on_copied() runs when the copier is free again.
    void copy_to_front(const FrameRequest& frame, std::uint32_t front);
    void on_copied(std::function<void()> callback) { on_copied_ = std::move(callback); }

    /// Lets a paced app start its next frame when the time has come, and else returns that time.
    /// `latch` is the next one, and is unset while a frame of this chain is still on its way.
    [[nodiscard]] std::optional<Time> pace(std::optional<Time> latch, Duration available);
    [[nodiscard]] bool owes_pace() const { return spec_.pace != Pace::none && paced_ != frames_.presented; }

private:
    struct ImageState {
        bool with_client = true;
        bool forgotten = false;
        unsigned pins = 0;
        bool free_when_unpinned = false;
        Time started;  ///< When the app could start drawing the frame that it holds.
        UniqueFd fence;
        std::unique_ptr<FdWatch> fence_watch;
    };

    void add_image();
    void check(const FrameRequest& frame) const;
    void fence_signalled(std::uint32_t image);
    void copier_finished();
    [[nodiscard]] bool give_back(std::uint32_t image);

    EventLoop& loop_;
    Listener* client_;
    Peer peer_;
    protocol::Handle handle_;
    SwapchainId id_;
    SwapchainSpec spec_;
    Mode mode_;
    bool vrr_;
    HdrMetadata hdr_;
    ChainBuffers buffers_;
    std::vector<ImageState> images_;
    std::function<void(std::uint32_t)> on_ready_;
    std::function<void()> on_copied_;
    std::optional<FrontCopier> copier_;
    std::optional<std::uint32_t> restoring_;
    bool retired_ = false;
    bool failed_ = false;
    FrameCounts frames_;
    PresentMode latest_mode_ = PresentMode::fifo;

    Pacer pacer_;
    std::uint64_t paced_ = 0;  ///< The presents that the client has had a go-ahead after.
    std::optional<Time> go_ahead_at_;
    Time could_start_;
};

}  // namespace dispd::service
