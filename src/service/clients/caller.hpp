// A client as its requests' handlers see it: who it is, and how to answer it, now or later.
#pragma once

#include "service/clients/channel.hpp"
#include "service/displays/display.hpp"

namespace dispd::service {

class Loans;
class Mirrors;

/// What a client needs of the service.
class Hub {
public:
    [[nodiscard]] virtual const Options& options() const = 0;
    /// These two throw an Error that says what there is instead.
    [[nodiscard]] virtual std::vector<std::string> display_names() const = 0;
    [[nodiscard]] virtual std::shared_ptr<Display> display(const std::string& name) const = 0;
    /// Whether that is a firmware display whose successor is yet to come.
    [[nodiscard]] virtual bool awaits(const std::string& name) const = 0;
    virtual void after_succession(std::function<void()> then) = 0;
    [[nodiscard]] virtual SwapchainId new_swapchain_id() = 0;
    [[nodiscard]] virtual Loans& loans() = 0;
    [[nodiscard]] virtual const Mirrors& mirrors() const = 0;
    /// As that of Backend.
    virtual void attend(unsigned vt) = 0;
    /// The client holds nothing any more. `until_released` is kept until any console that this brings back is up.
    virtual void leave(const Peer& peer, std::shared_ptr<void> until_released) = 0;

protected:
    ~Hub() = default;
};

/// A request's serial, and the descriptor that came with it.
struct Call {
    std::uint32_t serial = 0;
    UniqueFd fd;
};

/// Unset if the handler replies through a Promise.
using Reply = std::optional<protocol::Event>;

class Caller final : public Chain::Listener {
public:
    /// A reply that is still owed. It counts against the client's limit of jobs while any copy lives.
    class Promise {
    public:
        /// Runs the next step of the request, unless the client has gone. What that throws becomes the refusal.
        void proceed(const std::function<void()>& step) const;
        /// From such a step.
        void keep(const protocol::Event& reply, std::span<const int> fds = {}) const;

    private:
        friend class Caller;
        Promise(std::shared_ptr<Caller*> caller, std::uint32_t serial) : caller_(std::move(caller)), serial_(serial) {}

        std::shared_ptr<Caller*> caller_;  ///< Holds null once the client has gone.
        std::uint32_t serial_;
    };

    Caller(Channel& channel, Peer peer) : channel_(channel), peer_(std::move(peer)) {}
    Caller(const Caller&) = delete;
    Caller& operator=(const Caller&) = delete;
    ~Caller();

    void introduce(const protocol::Hello& hello);
    [[nodiscard]] const Peer& peer() const override { return peer_; }

    void send(std::uint32_t serial, const protocol::Event& event, std::span<const int> fds = {});
    void tell(const protocol::Event& event) override { send(0, event); }
    /// For events that a slow reader can do without.
    void offer(const protocol::Event& event);
    void refuse(std::uint32_t serial, const Error& error);
    /// Throws Error if too many are outstanding.
    [[nodiscard]] Promise promise(const Call& call);

private:
    Channel& channel_;
    Peer peer_;
    std::uint32_t revision_ = 0;
    std::vector<std::weak_ptr<Caller*>> jobs_;
};

}  // namespace dispd::service
