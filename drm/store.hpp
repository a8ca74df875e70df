// Somewhere outside this process for descriptors to stay open while the service is started again.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/unique_fd.hpp"

namespace dispd::drm {

/// Safe to use from any thread.
class Store {
public:
    struct Kept {
        std::string name;
        UniqueFd fd;
    };

    virtual ~Store() = default;
    /// What the last service left in it.
    [[nodiscard]] virtual std::vector<Kept> take_bequest() = 0;
    /// Returns the name to drop it by.
    [[nodiscard]] virtual std::string keep(int fd) = 0;
    virtual void drop(const std::string& name) noexcept = 0;

    /// The service is about to end for a restart, and is to leave the screens as they are.
    void seal() { sealed_ = true; }
    [[nodiscard]] bool sealed() const { return sealed_; }

private:
    std::atomic<bool> sealed_ = false;
};

}  // namespace dispd::drm
