// What a display's async flips have really done, and so how it can tear.
#pragma once

#include "present/display.hpp"

namespace dispd {

/// A driver says that it has async flips, and then refuses them for some layouts, or lets them wait for the vblank.
/// One refusal or one slow flip can be an accident, so only a run of them is believed.
class TearingRecord {
public:
    /// The best way that is left of what the device `offers`. A copy would be too slow in `uncached` memory.
    [[nodiscard]] Tearing way(Tearing offers, bool uncached) const;
    /// Whether async flips of such buffers are worth trying.
    [[nodiscard]] bool flips(std::uint64_t modifier) const;

    /// These two return true when that settles it.
    bool refused(std::uint64_t modifier);
    bool waited();
    /// i915 lets an async flip wait if it follows an ordinary one (intel_plane_do_async_flip).
    [[nodiscard]] bool first_flip_waits() const { return first_flip_waits_; }
    void set_first_flip_waits(bool waits) { first_flip_waits_ = waits; }
    /// An async flip tore, or an ordinary commit failed too. Either way, the run so far proves nothing.
    void start_over() { refusals_ = waits_ = 0; }

private:
    std::vector<std::uint64_t> refused_modifiers_;
    bool flips_wait_ = false;
    bool first_flip_waits_ = false;
    unsigned refusals_ = 0;
    unsigned waits_ = 0;
};

}  // namespace dispd
