#include "drm/routing.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace dispd::drm {
namespace {

/// KMS keeps sets of CRTCs in 32 bits.
constexpr std::size_t max_pipes = 32;

bool has_bit(std::uint32_t bits, std::size_t index) {
    return (bits >> index & 1U) != 0;
}

/// Orders the overlays, gives each plane its zpos, and drops the overlays that cannot lie above the primary.
void stack(std::vector<Plane>& planes) {
    const auto reach = [](const Plane& plane) { return std::tuple(plane.zpos.max, plane.zpos.min, plane.info.id); };
    std::ranges::sort(planes.begin() + 1, planes.end(), {}, reach);

    std::vector<Plane> stacked;
    for (Plane& plane : planes) {
        if (stacked.size() == cursor_plane) break;
        plane.stack_position = plane.zpos.min;
        if (!stacked.empty() && plane.zpos) {
            plane.stack_position = std::max(plane.zpos.min, stacked.back().stack_position + 1);
            if (plane.stack_position > plane.zpos.max) continue;
        }
        stacked.push_back(std::move(plane));
    }
    planes = std::move(stacked);
}

/// A cursor plane serves one CRTC, and must be able to lie above that one's other planes.
std::optional<Plane> find_cursor(std::span<const Plane> planes, std::size_t crtc, const Plane& top) {
    for (Plane plane : planes) {
        if (plane.type != Plane::Type::cursor || plane.possible_crtcs != 1U << crtc) continue;
        plane.stack_position = plane.zpos.max;
        if (!plane.zpos || plane.stack_position > top.stack_position) return plane;
    }
    return {};
}

/// A bipartite matching by augmenting paths.
class Matching {
public:
    explicit Matching(std::span<const RouteRequest> requests) : requests_(requests), pipes_(requests.size()) {}

    void give_favourite(std::size_t connector) {
        const RouteRequest& request = requests_[connector];
        if (pipes_[connector] || !request.favourite) return;
        if (has_bit(request.possible, *request.favourite) && !owners_.at(*request.favourite)) {
            give(connector, *request.favourite);
        }
    }

    void give_any(std::size_t connector, bool may_displace) {
        std::uint32_t visited = may_displace ? 0 : ~0U;
        if (!pipes_[connector]) find_pipe(connector, visited);
    }

    [[nodiscard]] const std::vector<std::optional<std::size_t>>& pipes() const { return pipes_; }

private:
    /// Takes a free pipe, or else one whose owner can move on to another.
    bool find_pipe(std::size_t connector, std::uint32_t& visited) {
        const std::uint32_t possible = requests_[connector].possible;
        for (std::size_t pipe = 0; pipe < max_pipes; ++pipe) {
            if (!has_bit(possible, pipe) || owners_[pipe]) continue;
            give(connector, pipe);
            return true;
        }
        for (std::size_t pipe = 0; pipe < max_pipes; ++pipe) {
            if (!has_bit(possible & ~visited, pipe)) continue;
            visited |= 1U << pipe;
            const std::size_t owner = *owners_[pipe];
            if (requests_[owner].pinned || !find_pipe(owner, visited)) continue;
            give(connector, pipe);
            return true;
        }
        return false;
    }

    void give(std::size_t connector, std::size_t pipe) {
        owners_[pipe] = connector;
        pipes_[connector] = pipe;
    }

    std::span<const RouteRequest> requests_;
    std::vector<std::optional<std::size_t>> pipes_;
    std::array<std::optional<std::size_t>, max_pipes> owners_;
};

}  // namespace

std::vector<Pipe> deal_planes(std::span<const Crtc> crtcs, std::span<const Plane> planes) {
    std::vector<Pipe> pipes;
    for (const Crtc& crtc : crtcs) pipes.push_back({.crtc = crtc});

    // The kernel pairs the nth primary with the nth CRTC for the legacy ioctls, which this order reproduces.
    for (const Plane::Type type : {Plane::Type::primary, Plane::Type::overlay}) {
        for (const Plane& plane : planes) {
            if (plane.type != type || plane.info.formats.empty()) continue;
            Pipe* poorest = nullptr;
            for (std::size_t i = 0; i < pipes.size(); ++i) {
                const bool has_room = pipes[i].planes.empty() == (type == Plane::Type::primary);
                if (!has_room || !has_bit(plane.possible_crtcs, i)) continue;
                if (poorest == nullptr || pipes[i].planes.size() < poorest->planes.size()) poorest = &pipes[i];
            }
            if (poorest != nullptr) poorest->planes.push_back(plane);
        }
    }
    for (std::size_t i = 0; i < pipes.size(); ++i) {
        if (pipes[i].planes.empty()) continue;
        stack(pipes[i].planes);
        pipes[i].cursor = find_cursor(planes, i, pipes[i].planes.back());
    }
    return pipes;
}

std::vector<std::optional<std::size_t>> route(std::span<const RouteRequest> requests) {
    Matching matching(requests);
    for (std::size_t i = 0; i < requests.size(); ++i) {
        if (requests[i].pinned) matching.give_favourite(i);
    }
    for (const bool connected : {true, false}) {
        for (std::size_t i = 0; i < requests.size(); ++i) {
            if (requests[i].connected == connected) matching.give_favourite(i);
        }
        for (std::size_t i = 0; i < requests.size(); ++i) {
            if (requests[i].connected == connected) matching.give_any(i, connected);
        }
    }
    return matching.pipes();
}

}  // namespace dispd::drm
