// What is behind a swapchain of either API: a row of canvases, each made when the last has gone out of date.
#pragma once

#include <list>

#include "library/canvas.hpp"

namespace dispd {

class Easel {
public:
    /// `observer`, if given, must outlive it. Every call throws Error.
    Easel(std::shared_ptr<client::Session> session, Wishes wishes, client::ChainProxy::Observer* observer = nullptr);

    [[nodiscard]] std::optional<Image> acquire(Duration timeout);
    [[nodiscard]] std::uint32_t age(std::uint64_t image) { return canvas_of(image).age(image); }
    /// The submission takes a copy of `fence`, as in present_imported().
    void present(std::uint64_t image, int fence, Submission submission = {});
    void discard(std::uint64_t image) { canvas_of(image).discard(image); }
    void move(std::int32_t x, std::int32_t y);

    [[nodiscard]] std::uint64_t import(int fd, std::uint64_t modifier, std::vector<MemoryPlane> planes);
    void present_imported(std::uint64_t buffer, int fence, Submission submission);
    void forget(std::uint64_t buffer);

    [[nodiscard]] Vblank vblank();
    /// `callback` runs on the session's thread. Null ends it.
    void watch_vblanks(std::function<void(const client::VblankEvent&)> callback);
    [[nodiscard]] Mode mode() const { return canvases_.back().mode(); }
    /// If not, a call may wait some seconds for the service to come back.
    [[nodiscard]] bool connected() const { return session_->connected(); }

private:
    struct Imported {
        UniqueFd fd;
        BufferLayout layout;
    };

    [[nodiscard]] std::string current_display() const;
    [[nodiscard]] DisplayInfo choose_display();
    void renew();
    /// The last one, renewed if need be.
    [[nodiscard]] Canvas& live_canvas();
    [[nodiscard]] Canvas& canvas_of(std::uint64_t image);
    [[nodiscard]] Canvas& canvas_with(std::uint64_t buffer, const Imported& imported);
    [[nodiscard]] Imported& find_import(std::uint64_t buffer);
    void complete(Submission& submission, int fence);

    std::shared_ptr<client::Session> session_;
    Wishes wishes_;
    client::ChainProxy::Observer* observer_;
    std::optional<std::string> heir_;  ///< Stands in for a firmware display that was asked for by name.
    std::list<Canvas> canvases_;       ///< The last is the current one.
    std::map<std::uint64_t, Imported> imports_;
    std::uint64_t presents_ = 0;
    std::function<void(const client::VblankEvent&)> on_vblank_;
    std::unique_ptr<client::VblankWatch> watch_;
};

}  // namespace dispd
