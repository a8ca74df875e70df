// Whoever opens a free card is its master, so the worker is one while it probes an unclaimed card or closes one. A
// claim that comes meanwhile takes that opening over, and so need neither wait nor fail.
#pragma once

#include <mutex>

#include "drm/card_file.hpp"

namespace dispd::drm {

/// Shared by the loop and the worker. The lock is held only while the card is opened or let go of.
class TransientMaster {
public:
    /// For the loop: an opening that is master, or null if another program is. Throws Error.
    [[nodiscard]] std::shared_ptr<CardFile> take(const std::string& path);
    /// For the loop: the opening of the present claim, or null.
    void set_claimed(const std::shared_ptr<CardFile>& file);
    /// For the loop: leaves an opening that is master for give_up() to let go of.
    void put(std::shared_ptr<CardFile> file);

    /// For the worker: an opening that sees the whole card, and is master unless another program is. Throws Error.
    [[nodiscard]] std::shared_ptr<CardFile> borrow(const std::string& path);
    /// For the worker: resets `file`, and frees the card unless a claim has it.
    void give_up(std::shared_ptr<CardFile>& file);

private:
    std::mutex mutex_;
    std::shared_ptr<CardFile> file_;
    std::weak_ptr<CardFile> claimed_;
};

}  // namespace dispd::drm
