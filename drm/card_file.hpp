// One opening of a card. Mastership, framebuffers and events all belong to an opening, and end with it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "base/fork_guard.hpp"
#include "drm/shelf.hpp"

namespace dispd::drm {

class GbmDevice;

/// Whether `fd` is master of only some of the card's objects, which another master has lent out. It sees no others.
[[nodiscard]] bool is_lease(int fd);
[[nodiscard]] bool is_opening_of(int fd, const std::string& card_path);

class CardFile {
public:
    enum class Origin { ours, app };

    /// Takes over an open card. Throws Error.
    CardFile(std::string path, UniqueFd fd, Origin origin = Origin::ours);
    CardFile(const CardFile&) = delete;
    CardFile& operator=(const CardFile&) = delete;
    ~CardFile();

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] int fd() const { return fd_.get(); }
    /// The name that the kernel gives. Throws Error.
    [[nodiscard]] std::string driver() const;
    [[nodiscard]] bool is_atomic() const { return atomic_; }

    [[nodiscard]] bool is_lease() const { return drm::is_lease(fd()); }

    /// A writable dma-buf of the memory that `handle` names. Throws Error.
    [[nodiscard]] UniqueFd export_dma_buf(std::uint32_t handle) const;

    /// For the master, before it makes a framebuffer. Where the card cannot be opened again, there is none.
    void add_shelf(Store& store);
    [[nodiscard]] const Shelf* shelf() const { return shelf_.get(); }

    /// Loads GBM and its driver at the first call. Null if there is none. For the worker alone.
    [[nodiscard]] GbmDevice* gbm();

private:
    std::string path_;
    UniqueFd fd_;
    ForkGuard fork_guard_;
    std::unique_ptr<Shelf> shelf_;
    bool atomic_ = false;
    bool gbm_tried_ = false;
    std::unique_ptr<GbmDevice> gbm_;
};

/// Opens the device node. Whoever opens a card that has no master becomes its master. Throws Error, with the remedy.
[[nodiscard]] UniqueFd open_card_node(const std::string& path);

/// Opens a card without keeping other programs from becoming its master. Throws Error.
[[nodiscard]] std::shared_ptr<CardFile> open_for_queries(const std::string& path);

}  // namespace dispd::drm
