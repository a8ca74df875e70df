// One generation of a public swapchain: the images that the app draws into, until they go out of date.
#pragma once

#include <map>

#include "base/memory.hpp"
#include "library/layout.hpp"

namespace dispd {

/// What an app says with a frame.
struct Submission {
    std::uint64_t id = 0;
    std::optional<Time> not_before;
    std::span<const Rect> damage;  ///< Empty means all.
    UniqueFd fence;
};

/// The app draws straight into the scan-out buffers where the plane can show them. Where it cannot turn, scale or read
/// them, a CPU app draws into images of its own, which are converted as they are presented. A cursor always does.
class Canvas {
public:
    /// Its images get ids from `first_id` on. Throws Error.
    Canvas(client::Session& session, const DisplayInfo& display, const Wishes& wishes, std::uint64_t first_id);

    [[nodiscard]] client::ChainProxy& chain() { return *chain_; }
    [[nodiscard]] const std::string& display() const { return layout_.spec().display; }
    [[nodiscard]] Mode mode() const { return {layout_.extent(), chain_->timing().refresh}; }
    [[nodiscard]] bool owns(std::uint64_t image) const { return image - first_id_ < slots_.size(); }
    [[nodiscard]] bool lends_images() const;

    /// For an image that chain() has handed out.
    [[nodiscard]] Image lend(std::uint32_t index);
    /// These three are for an id that it owns().
    [[nodiscard]] std::uint32_t age(std::uint64_t image) const;
    void present(std::uint64_t image, Submission submission);
    void discard(std::uint64_t image);

    /// Does nothing if it has that buffer already.
    void import(std::uint64_t buffer, int fd, const BufferLayout& layout);
    void present_imported(std::uint64_t buffer, Submission submission);
    void forget(std::uint64_t buffer);

    void move(std::int32_t x, std::int32_t y);

private:
    struct Slot {
        Image image;
        std::vector<Image::MemoryPlane> planes;
        Mapping scan_out;
        Mapping own;
        bool lent = false;
        std::uint64_t frame = 0;    ///< The one that it holds, counted from 1.
        std::optional<Rect> stale;  ///< The part of the app's picture in which `scan_out` is behind.
        std::unique_ptr<CpuAccess> access;
    };

    void add_slot(const client::Image& buffer, const Wishes& wishes);
    [[nodiscard]] Slot& take_back(std::uint64_t image);
    [[nodiscard]] FrameRequest request_for(std::uint32_t index, const Submission& submission);
    void convert(std::uint32_t index, std::span<const std::byte> pixels);

    Layout layout_;
    std::uint64_t first_id_;
    std::uint64_t frames_ = 0;
    std::unique_ptr<client::ChainProxy> chain_;
    std::vector<Slot> slots_;
    std::map<std::uint64_t, std::uint32_t> imports_;
    bool is_cursor_;
    std::vector<std::byte> cursor_;  ///< Its last picture, which each move presents again.
};

}  // namespace dispd
