// Displays in memory, for running apps where there is no screen, and for testing policy.
#pragma once

#include <string_view>

#include "device/device.hpp"
#include "loop/event_loop.hpp"

namespace dispd {

/// Display `number` (from 1) with one mode and every ability: all formats and transforms, two overlays, alpha,
/// async flips, VRR and HDR10.
[[nodiscard]] DisplayInfo virtual_display(unsigned number, Mode mode);

/// The displays of "1280x720@60", or of several such joined by "+". Throws Error.
[[nodiscard]] std::vector<DisplayInfo> parse_virtual_displays(std::string_view text);

class VirtualOutput final : public Output {
public:
    /// The ways in which hardware falls short or goes wrong.
    struct Faults {
        bool cannot_scale = false;
        std::errc scaling_error = std::errc::invalid_argument;  ///< How it says so.
        bool refuses_tearing = false;
        bool tearing_waits = false;     ///< An async flip is taken, and then waits for the vblank.
        bool first_tear_waits = false;  ///< So does only one that follows an ordinary flip.
        bool refuses_vrr = false;
        std::uint32_t max_clock_khz = UINT32_MAX;  ///< A test refuses a modeline that is faster.
        std::optional<Mode> failing_mode;          ///< It passes a test, and no commit.
        bool has_backlight = false;
        bool refuses_late = false;     ///< A refusal comes as an event.
        unsigned refused_commits = 0;  ///< This many of the next commits fail. The other counts work alike.
        unsigned lost_flips = 0;       ///< The event never comes.
        unsigned late_flips = 0;       ///< The flip takes one vblank more.
        Duration commit_lead{};        ///< A commit made closer than this to a vblank misses it.
        Duration blanking{};           ///< A vblank's stamp is this much later than its event.
        Duration commit_time{};        ///< A commit reaches the hardware this late, and says so.
        int drift_ppm = 0;             ///< From the next modeset on, a refresh is this much longer than the mode says.
        /// Runs in claim(), trial() and, on the worker, in each allocation. Returning true makes that call fail.
        std::function<bool()> fail_call;
        std::shared_ptr<Allocator> allocator;  ///< If set, it makes the buffers, in layouts of its own.
    };

    VirtualOutput(EventLoop& loop, DisplayInfo info, std::uint64_t first_sequence);
    ~VirtualOutput() override;

    [[nodiscard]] Faults& faults() { return faults_; }
    /// Plugs, unplugs or swaps the monitor.
    void change(DisplayInfo info);
    void set_suspended(bool suspended);
    /// What is on screen.
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] Duration until_vblank() const { return vblank_after(loop_.now(), 1).time - loop_.now(); }
    [[nodiscard]] unsigned commits() const { return commits_; }
    [[nodiscard]] unsigned modesets() const { return modesets_; }
    [[nodiscard]] std::optional<unsigned> brightness() const { return brightness_; }

    void set_listener(Listener* listener) override { listener_ = listener; }
    [[nodiscard]] const DisplayInfo& info() const override { return info_; }
    [[nodiscard]] std::optional<Mode> current_mode() const override;
    [[nodiscard]] bool suspended() const override { return suspended_ || lent_; }
    void claim(UniqueFd master) override;
    void release() override;
    void lend() override;
    [[nodiscard]] bool take_back() override;
    void set_brightness(std::optional<unsigned> percent) override;
    [[nodiscard]] std::shared_ptr<Allocator> allocator() override;
    [[nodiscard]] Trial trial(const Scene& scene) override;
    [[nodiscard]] std::error_code commit(const Scene& scene, Flip flip) override;
    [[nodiscard]] bool commit_is_held_up() const override { return loop_.now() < reaches_driver_; }
    [[nodiscard]] FlipDeadline deadline() const override { return {.blanking = faults_.blanking}; }
    [[nodiscard]] Duration flip_delay() const override { return faults_.commit_time; }
    void mark_dirty() override {}
    [[nodiscard]] std::optional<DriverVblank> last_vblank() override;
    [[nodiscard]] bool request_vblank() override;

private:
    [[nodiscard]] std::error_code check(const Scene& scene) const;
    [[nodiscard]] std::error_code start_commit(const Scene& scene, Flip flip);
    /// By the time of its event.
    [[nodiscard]] DriverVblank vblank_after(Time time, std::uint64_t count) const;
    void complete_flip();

    EventLoop& loop_;
    DisplayInfo info_;
    Faults faults_;
    Listener* listener_ = nullptr;
    bool suspended_ = false;
    bool lent_ = false;
    std::optional<unsigned> brightness_;
    Scene scene_;
    std::optional<Scene> pending_;
    std::error_code refusal_;  ///< Of the pending commit.
    Time reaches_driver_;
    Time last_flip_;
    DriverVblank origin_;  ///< Vblanks follow this one at the mode's rate.
    Duration period_;
    bool running_;  ///< Like a console's, the CRTC runs before anyone drives it.
    bool last_was_async_ = false;
    bool event_lost_ = false;
    unsigned commits_ = 0;
    unsigned modesets_ = 0;
    Timer flip_timer_;
    Timer vblank_timer_;
    Timer change_timer_;
};

class VirtualBackend final : public Backend {
public:
    VirtualBackend(EventLoop& loop, const std::vector<DisplayInfo>& displays);

    VirtualOutput& add(DisplayInfo info, std::uint64_t first_sequence = 0);
    void remove(VirtualOutput& output);
    [[nodiscard]] VirtualOutput& output(std::size_t index) { return *outputs_.at(index); }

    void start(Listener& listener) override;
    [[nodiscard]] Error why_no_output() const override;

private:
    EventLoop& loop_;
    Listener* listener_ = nullptr;
    std::vector<std::unique_ptr<VirtualOutput>> outputs_;
};

}  // namespace dispd
