// One connector as the service sees it.
#pragma once

#include "drm/backlight.hpp"
#include "drm/card_access.hpp"
#include "drm/committer.hpp"
#include "drm/flusher.hpp"

namespace dispd::drm {

class KmsOutput final : public Output {
public:
    /// `pipe` is null if no CRTC is left for it.
    KmsOutput(EventLoop& loop, std::shared_ptr<const Hardware> hardware, CardAccess& access, Connector connector,
              const Pipe* pipe);
    ~KmsOutput() override;

    /// Takes in the result of a probe.
    void update(Connector connector, const Pipe* pipe);
    [[nodiscard]] const Pipe* pipe() const { return target_.pipe; }
    [[nodiscard]] bool is_claimed() const { return committer_.has_value(); }
    /// Whether the pipe is showing a picture of ours, or soon will.
    [[nodiscard]] bool is_lit() const { return committer_ && committer_->is_lit(); }

    /// Events carry a token, which has the output's serial number in its upper half.
    [[nodiscard]] bool owns(std::uint64_t token) const { return token >> 32 == serial_; }
    void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank);
    void vblank_event(DriverVblank vblank);
    /// Shows what was there before the first commit, and waits until it is on screen.
    void restore();
    /// The same, if the picture has more to it than a legacy modeset would replace.
    void prepare_for_loan();
    /// Mastership has been lost or regained.
    void switched();

    void set_listener(Listener* listener) override { listener_ = listener; }
    [[nodiscard]] const DisplayInfo& info() const override { return info_; }
    [[nodiscard]] std::optional<Mode> current_mode() const override;
    [[nodiscard]] bool suspended() const override { return is_claimed() && access_.suspended(); }
    void claim(UniqueFd master) override;
    void release() override;
    void release_soon(const std::function<void()>& done) override;
    void lend() override { access_.lend(); }
    [[nodiscard]] bool take_back() override { return access_.take_back(); }
    [[nodiscard]] bool shows_bequest() const override { return bequest_ != nullptr; }
    void set_brightness(std::optional<unsigned> percent) override;
    [[nodiscard]] std::shared_ptr<Allocator> allocator() override;
    [[nodiscard]] Trial trial(const Scene& scene) override;
    [[nodiscard]] std::error_code commit(const Scene& scene, Flip flip) override;
    [[nodiscard]] bool commit_is_held_up() const override { return committer_ && committer_->busy(); }
    [[nodiscard]] FlipDeadline deadline() const override;
    [[nodiscard]] Duration flip_delay() const override { return committer_ ? committer_->flip_delay() : Duration(); }
    [[nodiscard]] std::string shortfall() const override;
    [[nodiscard]] bool may_tear_with(Format format, std::uint64_t modifier) const override;
    void mark_dirty() override;
    [[nodiscard]] std::optional<DriverVblank> last_vblank() override;
    [[nodiscard]] bool request_vblank() override;

private:
    struct TimingWish {
        Mode mode;
        bool interlaced = false;
        bool operator==(const TimingWish&) const = default;
    };

    [[nodiscard]] const Connector& connector() const { return *target_.connector; }
    [[nodiscard]] std::uint64_t token() const { return std::uint64_t{serial_} << 32 | commits_; }
    /// Null unless the kernel has what we last committed.
    [[nodiscard]] const PipeState* known_state() const;
    [[nodiscard]] Committer::Company company() const;
    /// The CRTC that is sending the connector a signal, whoever set it up, or 0.
    [[nodiscard]] std::uint32_t running_crtc() const;
    [[nodiscard]] std::optional<drmModeModeInfo> running_timing(std::uint32_t crtc) const;
    /// `state` must be empty.
    [[nodiscard]] std::error_code translate(const Scene& scene, PipeState& state) const;
    [[nodiscard]] std::optional<drmModeModeInfo> choose_timing(Mode mode, const Tuning& tuning) const;
    /// Where restore() and release_soon() go to.
    [[nodiscard]] Target restore_target() const { return suspended() || access_.bequeaths() ? Target() : target_; }
    /// For the drivers that would blank the screen for each change of HDR metadata, or ignore it.
    void steady_metadata(PipeState& state);
    /// Whoever granted a lease has chosen the CRTC.
    void take_leased_pipe();
    void finish_release();
    void report_flip(std::optional<DriverVblank> vblank);
    void announce_change();

    EventLoop& loop_;
    std::shared_ptr<const Hardware> hardware_;  ///< Shared with each trial, since that may outlive the card.
    CardAccess& access_;
    std::uint32_t serial_ = access_.new_serial();  ///< Behind a hub, the connector's id changes with each replug.
    Target target_;
    DisplayInfo info_;
    Listener* listener_ = nullptr;

    std::shared_ptr<Shelf> bequest_;
    std::shared_ptr<const Backlight> backlight_;
    std::optional<Committer> committer_;  ///< While claimed.
    std::optional<Flusher> flusher_;
    std::shared_ptr<char> trials_ = std::make_shared<char>();  ///< Each holds a reference.
    /// One that is known to lead to the running timing, whether or not the last commit is refused. It spares each frame
    /// a search of the monitor's list.
    std::optional<TimingWish> timing_wish_;
    bool leased_ = false;
    std::function<void()> releasing_;  ///< What to call when that is done.
    bool metadata_withheld_ = false;
    std::uint32_t commits_ = 0;
    mutable std::uint32_t last_running_crtc_;
    std::optional<Time> vblank_requested_;
    Timer change_timer_;  ///< Calls the listener from the loop.
};

}  // namespace dispd::drm
