// One display showing another's picture. To the first, this is an app with a MAILBOX swapchain.
//
// Where it can, that swapchain is made of the source's own buffers, which the plane scales. Otherwise the worker draws
// the source's picture into buffers of the mirror's own. Either way, an image does not go back to its app while it is
// being read.
#pragma once

#include <bitset>

#include "service/displays/display.hpp"

namespace dispd::service {

class Mirror final : Chain::Listener, public std::enable_shared_from_this<Mirror> {
public:
    /// Call review() next.
    Mirror(EventLoop& loop, const std::shared_ptr<Display>& target, const std::shared_ptr<Display>& source, Peer peer,
           std::function<SwapchainId()> new_id);
    Mirror(const Mirror&) = delete;
    Mirror& operator=(const Mirror&) = delete;
    /// Hands the target back.
    ~Mirror();

    [[nodiscard]] std::shared_ptr<Display> target() const { return target_.lock(); }
    [[nodiscard]] std::shared_ptr<Display> source() const { return source_.lock(); }
    /// The source's picture may have changed. Allocates nothing.
    void stir();
    /// Apps may have come or gone.
    void review();
    /// Either display may have changed, so what has been refused is worth another try.
    void forgive() { refused_.clear(); }

private:
    /// What a swapchain of the mirror's is good for.
    struct Purpose {
        Mode mode;
        std::optional<SwapchainId> shares;  ///< The source's swapchain, if it is made of that one's buffers.
        Placement placement;
        bool operator==(const Purpose&) const = default;
    };

    [[nodiscard]] const Peer& peer() const override { return peer_; }
    void tell(const protocol::Event& event) override;

    void step();
    [[nodiscard]] Scene reflection(Scene scene) const;
    [[nodiscard]] std::shared_ptr<Chain> shareable_chain() const;
    void make_chain(const Purpose& purpose, const std::shared_ptr<Chain>& shared);
    void try_chain(const Purpose& purpose, const SwapchainSpec& spec, ChainBuffers buffers, const Display::Hold& hold);
    void give_up(const Purpose& purpose, const Error& error);
    void end_chain();
    void unpin_retired();
    void stop();
    void share_frame();
    void copy_frame();
    void draw_frame(const Scene& scene, Display& from, const Chain& chain);
    void present(std::uint32_t image);

    EventLoop& loop_;
    std::weak_ptr<Display> target_;
    std::weak_ptr<Display> source_;
    Peer peer_;
    std::function<SwapchainId()> new_id_;

    std::weak_ptr<Chain> chain_;
    Purpose purpose_;
    std::vector<Purpose> refused_;
    bool crowded_out_ = false;              ///< Another program has the display.
    bool working_ = false;                  ///< The worker is making a swapchain, or drawing a frame.
    std::optional<std::uint64_t> current_;  ///< The source's changes() as last shown.
    std::bitset<max_images> presented_;
    std::array<Stage::Snapshot, max_images> pinned_;  ///< By shared image.
    std::vector<Stage::Snapshot> retired_;  ///< Shared images of an ended swapchain, which may still be on screen.
    std::array<std::array<Rect, max_planes>, max_images> drawn_;  ///< By own image: where the planes were.
    Timer timer_;
};

}  // namespace dispd::service
