// What a display does otherwise than asked, in words for `dispctl status` and for the log of each app that it concerns.
#pragma once

#include "service/displays/stage.hpp"

namespace dispd::service {

class Notes {
public:
    enum class Topic { commits, tearing, vrr, signal, settings, console, mirror };

    Notes(const DisplayInfo& info, const Stage& stage) : info_(info), stage_(stage) {}

    /// Takes the place of the topic's last note. An empty text only withdraws that.
    void set(Topic topic, std::string text);
    /// Tells a new swapchain's app what it has not heard yet.
    void brief(Chain& chain);
    [[nodiscard]] std::vector<std::string> all() const;

private:
    struct Note {
        std::string text;
        std::optional<std::uint32_t> told;  ///< The pid of the last app to hear it.
    };

    const DisplayInfo& info_;
    const Stage& stage_;
    std::array<Note, 7> notes_;
};

}  // namespace dispd::service
