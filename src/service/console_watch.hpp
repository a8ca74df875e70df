// What the service does about the console behind its pictures: whose it is, where its keys go, whether it can be left,
// and bringing it back when its app is stopped.
#pragma once

#include "service/loans.hpp"

namespace dispd::service {

class ConsoleWatch {
public:
    /// `stopped` is told of each client that has been stopped while it was on a display.
    ConsoleWatch(EventLoop& loop, Backend& backend, const Displays& displays, const Loans& loans,
                 std::function<void(std::uint64_t client)> stopped);

    /// Apps or settings may have changed.
    void review();
    /// The client's unread keys go at once, before its shell can read them.
    void forget(std::uint64_t client) { guards_.erase(client); }

private:
    void look_for_stops();

    EventLoop& loop_;
    Backend& backend_;
    const Displays& displays_;
    const Loans& loans_;
    std::function<void(std::uint64_t client)> stopped_;
    std::optional<std::shared_ptr<void>> seat_;              ///< While a borrower has no console of its own.
    std::map<std::uint64_t, std::shared_ptr<void>> guards_;  ///< By client.
    std::vector<std::uint64_t> seen_;                        ///< The clients that are on screen.
    std::vector<Peer> stoppable_;
    Timer stop_timer_;
};

}  // namespace dispd::service
