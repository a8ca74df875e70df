// Asking the driver, on the worker, whether it would show something. A `done` runs only if the Trials are still there,
// unless it says otherwise.
#pragma once

#include "service/displays/app_stack.hpp"

namespace dispd::service {

class Trials {
public:
    Trials(EventLoop& loop, Output& output, const DisplayInfo& info, AppStack& apps)
        : loop_(loop), output_(output), info_(info), apps_(apps) {}

    [[nodiscard]] bool possible() const;
    /// Of a chain's frames, in `buffer` if that is given. `done` runs in any case.
    void try_chain(const Chain& chain, std::function<void(std::error_code)> done,
                   const std::shared_ptr<Buffer>& buffer = nullptr);
    /// The swapchains that the driver no longer takes go out of date.
    void try_chains_again();
    /// Of a plain picture in this mode. What cannot be tried passes.
    void try_mode(Mode mode, const Tuning& tuning, const std::shared_ptr<Allocator>& allocator,
                  const std::function<void(bool passed)>& done);

private:
    [[nodiscard]] std::weak_ptr<Trials*> weak() const { return self_; }

    EventLoop& loop_;
    Output& output_;
    const DisplayInfo& info_;
    AppStack& apps_;
    unsigned retrials_ = 0;  ///< That the worker has.
    bool retrial_owed_ = false;
    std::shared_ptr<Trials*> self_ = std::make_shared<Trials*>(this);
};

}  // namespace dispd::service
