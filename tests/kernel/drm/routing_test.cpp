#include "drm/routing.hpp"

#include <gtest/gtest.h>

#include "model_objects.hpp"

namespace dispd::drm {
namespace {

using Ids = std::vector<std::uint64_t>;
using Routes = std::vector<std::optional<std::size_t>>;
using enum Plane::Type;
using test::full_plane;

Ids ids_of(const Pipe& pipe) {
    Ids ids;
    for (const Plane& plane : pipe.planes) ids.push_back(plane.info.id);
    return ids;
}

Plane with_zpos(Plane plane, std::uint64_t min, std::uint64_t max) {
    plane.zpos = {.id = 23, .immutable = min == max, .min = min, .max = max};
    return plane;
}

TEST(Planes, EachGoesToOneCrtcAndSharedOverlaysAreDealtInTurn) {
    const std::vector planes{full_plane(1, primary, 3), full_plane(2, cursor, 3),  full_plane(3, primary, 3),
                             full_plane(4, overlay, 3), full_plane(5, overlay, 3), full_plane(6, overlay, 7),
                             full_plane(7, overlay, 2)};
    const auto pipes = deal_planes(std::vector<Crtc>(3), planes);
    EXPECT_EQ(ids_of(pipes.at(0)), (Ids{1, 4, 6}));
    EXPECT_EQ(ids_of(pipes.at(1)), (Ids{3, 5, 7}));
    EXPECT_EQ(ids_of(pipes.at(2)), Ids{});
}

TEST(Planes, OverlaysRiseInZposAndUnderlaysAreLeftOut) {
    const std::vector planes{with_zpos(full_plane(1, primary), 1, 1), with_zpos(full_plane(2, overlay), 0, 7),
                             with_zpos(full_plane(3, overlay), 0, 0), with_zpos(full_plane(4, overlay), 4, 4),
                             with_zpos(full_plane(5, overlay), 0, 2)};
    const Pipe pipe = deal_planes(std::vector<Crtc>(1), planes).at(0);
    EXPECT_EQ(ids_of(pipe), (Ids{1, 5, 4, 2}));
    Ids positions;
    for (const Plane& plane : pipe.planes) positions.push_back(plane.stack_position);
    EXPECT_EQ(positions, (Ids{1, 2, 4, 5}));
}

TEST(Planes, PipeHasNoMoreThanASceneCanHold) {
    std::vector planes{full_plane(1, primary)};
    for (std::uint32_t id = 2; id < 50; ++id) planes.push_back(full_plane(id, overlay));
    EXPECT_EQ(deal_planes(std::vector<Crtc>(1), planes).at(0).planes.size(), cursor_plane);
}

TEST(Routes, MonitorKeepsTheCrtcThatFeedsIt) {
    EXPECT_EQ(route(std::vector<RouteRequest>{{3, true}, {3, true, 0}}), (Routes{1, 0}));
}

TEST(Routes, MonitorsComeBeforeEmptyConnectors) {
    EXPECT_EQ(route(std::vector<RouteRequest>{{3, false, 0}, {3, false, 1}, {1, true}}), (Routes{std::nullopt, 1, 0}));
}

TEST(Routes, IdleMonitorMovesOverForAnotherButOneInUseDoesNot) {
    EXPECT_EQ(route(std::vector<RouteRequest>{{3, true, 0}, {1, true}}), (Routes{1, 0}));
    EXPECT_EQ(route(std::vector<RouteRequest>{{1, true}, {3, true, 0, true}}), (Routes{std::nullopt, 0}));
    EXPECT_EQ(route(std::vector<RouteRequest>{{3, true, 0}, {1, false}}), (Routes{0, std::nullopt}));
}

}  // namespace
}  // namespace dispd::drm
