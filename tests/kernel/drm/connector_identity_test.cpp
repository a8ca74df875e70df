#include "drm/connector_identity.hpp"

#include <gtest/gtest.h>

#include "base/text.hpp"

namespace dispd::drm {
namespace {

Connector port(std::uint32_t id, std::string name, std::string path = {}, bool connected = true) {
    return {.id = id, .name = std::move(name), .path = std::move(path), .connected = connected};
}

/// As "NAME=ID, ...". `elsewhere` are the names on other cards.
std::string identities(const std::vector<Connector>& known, std::vector<Connector> found,
                       std::set<std::string> elsewhere = {}) {
    for (const Connector& each : known) elsewhere.insert(each.name);
    std::vector<std::string> words;
    for (const Connector& each : identify(known, std::move(found), elsewhere))
        words.push_back(formatted("{}={}", each.name, each.id));
    return joined(words);
}

TEST(ConnectorIdentity, OnlyAPortOfAHubOutlivesItsConnector) {
    EXPECT_EQ(identities({port(1, "HDMI-A-1"), port(2, "DP-1", "mst:9-1")}, {}), "DP-1=0");
}

TEST(ConnectorIdentity, PortsThatReturnInTheOtherOrderKeepTheirNames) {
    EXPECT_EQ(identities({port(0, "DP-1", "mst:9-1"), port(0, "DP-2", "mst:9-2")},
                         {port(7, "DP-1", "mst:9-2"), port(8, "DP-2", "mst:9-1")}),
              "DP-2=7, DP-1=8");
}

TEST(ConnectorIdentity, DestroyedConnectorGivesWayToItsSuccessor) {
    const Connector destroyed = port(2, "DP-1", "mst:9-1", false);
    EXPECT_EQ(identities({destroyed}, {destroyed, port(7, "DP-2", "mst:9-1")}), "DP-1=7");
    EXPECT_EQ(identities({destroyed}, {port(7, "DP-2", "mst:9-1"), destroyed}), "DP-1=7");
}

TEST(ConnectorIdentity, DockCanMoveToAnotherSocket) {
    EXPECT_EQ(identities({port(0, "DP-3", "mst:9-1")}, {port(7, "DP-3", "mst:10-1")}), "DP-3=7");
}

TEST(ConnectorIdentity, NewcomerTakesNoNameThatIsInUse) {
    EXPECT_EQ(
        identities({port(5, "DP-1", "mst:9-1")}, {port(5, "DP-4", "mst:9-1"), port(6, "DP-1", "mst:9-2")}, {"DP-2"}),
        "DP-1=5, DP-3=6");
}

}  // namespace
}  // namespace dispd::drm
