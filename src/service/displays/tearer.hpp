// How a frame gets on screen between two vblanks: by an async flip, by a copy, or not at all.
//
// When a way fails, the next takes over. When none is left for a swapchain's buffers, that goes out of date, and its
// successor gets other buffers, or finds the tearing modes gone. It never runs on as FIFO.
#pragma once

#include "present/tearing_record.hpp"
#include "service/displays/notes.hpp"

namespace dispd::service {

class Tearer {
public:
    enum class Way {
        flip,
        copy,
        later,   ///< The copier is busy, and will say when it is not.
        vblank,  ///< This one frame cannot tear.
        none,    ///< The swapchain has been failed.
    };

    /// `way_changed` runs when way() has, and must not call back.
    Tearer(const DisplayInfo& info, Stage& stage, Notes& notes, std::function<void()> way_changed)
        : info_(info), stage_(stage), notes_(notes), way_changed_(std::move(way_changed)) {}

    /// What is left of what a device offers.
    [[nodiscard]] Tearing way(const DisplayInfo& device) const { return record_.way(device.tearing, device.uncached); }
    [[nodiscard]] bool flips(std::uint64_t modifier) const { return record_.flips(modifier); }

    /// Whether the primary plane's next frame differs from the picture in nothing but its pixels.
    [[nodiscard]] bool can_tear() const;
    /// For that frame.
    [[nodiscard]] Way choose();

    /// Where the first async flip of a run waits, a lone late frame would never tear. So when a FIFO_RELAXED frame is
    /// about to be late, that first flip is spent on the picture that is up already.
    [[nodiscard]] bool wants_priming() const;
    void priming() { priming_ = true; }

    /// What became of an async flip.
    void refused(std::error_code error);
    void landed(Outcome outcome, bool follows_a_tear);
    /// An ordinary commit has failed, so a refused flip says nothing about tearing.
    void doubt() { record_.start_over(); }
    void forget();
    /// i915 refuses all async flips in some modes (intel_async_flip_check_uapi), so refusals count only in theirs.
    void follow_mode();

private:
    void explain(std::string_view cause, const Chain* chain);

    const DisplayInfo& info_;
    Stage& stage_;
    Notes& notes_;
    std::function<void()> way_changed_;
    TearingRecord record_;
    std::optional<Mode> refused_in_;
    bool just_refused_ = false;
    bool priming_ = false;
};

}  // namespace dispd::service
