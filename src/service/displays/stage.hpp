// A display's picture, and the swapchains whose frames make it up. It knows nothing of timing, or of the device.
#pragma once

#include <bitset>

#include "service/displays/plane_queue.hpp"

namespace dispd::service {

using PlaneSet = std::bitset<max_planes>;

class Stage {
public:
    /// The picture as last committed. No image in it goes back to its app until unpin().
    struct Snapshot {
        Scene scene;
        std::vector<std::pair<std::weak_ptr<Chain>, std::uint32_t>> pins;
    };

    struct Pruned {
        bool vacated = false;  ///< A plane has lost its last swapchain.
        bool changed = false;  ///< The picture has changed with that.
    };

    /// `info` must stay current.
    Stage(EventLoop& loop, const DisplayInfo& info, FrameStats& stats);

    [[nodiscard]] std::span<PlaneQueue> planes() { return planes_; }
    [[nodiscard]] std::span<const PlaneQueue> planes() const { return planes_; }
    [[nodiscard]] PlaneQueue& plane_of(const Chain& chain) { return planes_[chain.spec().plane]; }
    [[nodiscard]] std::vector<std::shared_ptr<Chain>> chains() const;
    [[nodiscard]] std::vector<Owner> owners() const;
    [[nodiscard]] bool has_queued_frames() const;

    /// The picture, whether the display is lit or not.
    [[nodiscard]] const Scene& scene() const { return picture_.scene; }
    [[nodiscard]] bool has_picture() const { return scene().planes[0].buffer != nullptr; }
    /// Whether the primary plane has this buffer, or had it before the pending commit.
    [[nodiscard]] bool shows(const Buffer* buffer) const {
        return scene().planes[0].buffer.get() == buffer || (before_ && before_->scene.planes[0].buffer.get() == buffer);
    }
    /// Grows whenever the picture may have changed.
    [[nodiscard]] std::uint64_t changes() const { return changes_; }
    /// The user whose app drew the picture.
    [[nodiscard]] std::optional<std::uint32_t> author() const { return picture_.author; }
    /// The picture as it would be with a frame of this chain.
    [[nodiscard]] Scene scene_with(const Chain& chain) const;

    /// Other chains that are in its way go out of date.
    void attach(const std::shared_ptr<Chain>& chain);
    void fail(Chain& chain, SwapchainState state);
    /// Lets go of the chains that have ended and drained.
    [[nodiscard]] Pruned prune();

    /// Fits picture and swapchains to the display as it is now. `vrr` is the setting; a swapchain can ask too.
    void fit(bool vrr, const Tuning& tuning);
    /// The driver refuses VRR. This holds until the next fit().
    void forgo_vrr();
    void show_still(std::shared_ptr<Buffer> buffer, Mode mode);
    void clear();
    /// Swaps swapchains and picture with another stage of the display. Neither may have a commit pending.
    void trade(Stage& other);
    /// Without a picture of its own, this shows the other's primary plane until it has one.
    void carry_over(const Stage& other);
    /// The image on screen has been drawn over.
    void touch() { ++changes_; }

    /// Takes these planes' next frames into the picture. Returns that with their damage and fences, to be committed.
    [[nodiscard]] Scene take(PlaneSet planes, Time committed);
    /// Undoes take(), and returns the planes.
    PlaneSet put_back();
    /// The commit is through.
    void complete(Outcome outcome, Time time, Vblank vblank);

    [[nodiscard]] Snapshot pin();
    static void unpin(const Snapshot& snapshot);
    void describe(DisplayStatus& status) const;

private:
    struct Picture {
        Scene scene;
        Mode wanted_mode;  ///< What its author asked for, to return to when a monitor has it again.
        std::optional<std::uint32_t> author;
    };

    void place_frame(Scene& scene, const Chain& chain, const FrameRequest& frame) const;
    void fit_chain(Chain& chain);
    [[nodiscard]] bool varies_refresh(const Chain* primary) const;
    [[nodiscard]] Tuning tuning_for(Mode mode, std::optional<bool> interlaced) const;
    /// Makes a change that is to last whether or not the pending commit does.
    template <typename Change>
    void edit(Change change) {
        ++changes_;
        change(picture_);
        if (before_) change(*before_);
    }

    const DisplayInfo& info_;
    std::vector<PlaneQueue> planes_;
    Picture picture_;
    std::optional<Picture> before_;  ///< From take() until the commit is through.
    std::uint64_t changes_ = 0;
    Tuning tuning_;
    bool vrr_setting_ = false;
    bool vrr_refused_ = false;
};

}  // namespace dispd::service
