#include "present/display_life.hpp"

#include <gtest/gtest.h>

#include "present/ownership.hpp"
#include "present/tearing_record.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

class Life : public testing::Test {
protected:
    using enum DisplayLife::State;
    using enum DisplayLife::Event;
    using Chore = DisplayLife::Chore;
    using Wish = DisplayLife::Wish;

    Life() {
        life.wish(Wish::picture);
        life.on(claimed);
    }

    static constexpr Mode first{{64, 48}, Millihertz{60000}};
    static constexpr Mode second{{64, 48}, Millihertz{50000}};
    DisplayLife life;
};

TEST_F(Life, EveryTransitionIsAsTheDiagramHasIt) {
    constexpr std::array events{claimed, released, left, returned, outdated, lit, turned_off};
    const std::pair<DisplayLife::State, std::array<DisplayLife::State, 7>> table[] = {
        {unclaimed, {inherited, unclaimed, unclaimed, unclaimed, unclaimed, unclaimed, unclaimed}},
        {inherited, {inherited, unclaimed, away, inherited, inherited, showing, dark}},
        {showing, {showing, unclaimed, away, showing, stale, showing, dark}},
        {stale, {stale, unclaimed, away, stale, stale, showing, dark}},
        {dark, {dark, unclaimed, away, dark, dark, showing, dark}},
        {away, {away, unclaimed, away, inherited, away, away, away}},
    };
    for (const auto& [from, row] : table) {
        for (std::size_t i = 0; i < events.size(); ++i)
            EXPECT_EQ(DisplayLife::next(from, events[i]), row[i]) << static_cast<int>(from) << " on " << i;
    }
}

TEST_F(Life, LastMastersPictureStaysUntilThereIsAnotherOrTheDisplayIsToBeOff) {
    EXPECT_EQ(life.chore(false), Chore::none);
    EXPECT_EQ(life.chore(true), Chore::show);
    life.wish(Wish::off);
    EXPECT_EQ(life.chore(true), Chore::turn_off);
    life.committing({});
    EXPECT_EQ(life.chore(true), Chore::none);
    EXPECT_FALSE(life.visible());
}

TEST_F(Life, NothingIsCommittedBehindAnotherVtAndAllAgainAfterwards) {
    life.committing(first);
    EXPECT_EQ(life.chore(true), Chore::none);
    life.on(left);
    EXPECT_FALSE(life.visible());
    EXPECT_EQ(life.chore(true), Chore::none);
    life.on(returned);
    EXPECT_EQ(life.chore(true), Chore::show);
}

TEST_F(Life, RefusedCommitLeavesTheModeAndKeepsWhatHappenedMeanwhile) {
    life.committing(first);
    life.committing(second);
    life.on(outdated);
    life.refused();
    EXPECT_EQ(life.state(), stale);
    EXPECT_FALSE(life.is_modeset(first));
    EXPECT_TRUE(life.is_modeset(second));

    life.committing(second);
    life.on(left);
    life.refused();
    EXPECT_EQ(life.state(), away);
}

TEST(Ownership, AnotherUsersAppKeepsTheDisplayFromAllButAdministrators) {
    const std::array owners{Owner{.peer = {"kiosk", 7, 1000}}};
    EXPECT_NO_THROW(require_access({.uid = 1000}, owners, "DP-1"));
    EXPECT_NO_THROW(require_access({.administrator = true}, owners, "DP-1"));
    EXPECT_TRUE(refuses(ErrorCode::busy, "DP-1 is in use by kiosk (pid 7)",
                        [&] { require_access({.uid = 1001}, owners, "DP-1"); }));
}

TEST(Ownership, PictureIsItsAuthorsUntilTheNextOwnerHasDrawn) {
    const std::array owners{Owner{.peer = {.uid = 1001}}};
    EXPECT_TRUE(may_control({.uid = 1000}, owners, 1000));
    EXPECT_FALSE(may_control({.uid = 1001}, owners, 1000));
    EXPECT_TRUE(may_control({.uid = 1001}, owners, {}));
    EXPECT_FALSE(may_control({.uid = 1000}, {}, {}));
}

TEST(TearingRecord, BelievesOnlyARunOfRefusalsAndOnlyOfThatModifier) {
    TearingRecord record;
    EXPECT_FALSE(record.refused(4) || record.refused(4));
    record.start_over();
    EXPECT_FALSE(record.refused(4) || record.refused(4));
    EXPECT_TRUE(record.refused(4));
    EXPECT_FALSE(record.flips(4));
    EXPECT_TRUE(record.flips(1));
    EXPECT_EQ(record.way(Tearing::flip, true), Tearing::flip);
}

TEST(TearingRecord, NoCopyIsOfferedInUncachedMemory) {
    TearingRecord record;
    EXPECT_EQ(record.way(Tearing::copy, true), Tearing::none);
    while (!record.waited()) EXPECT_EQ(record.way(Tearing::flip, true), Tearing::flip);
    EXPECT_EQ(record.way(Tearing::flip, false), Tearing::copy);
    EXPECT_EQ(record.way(Tearing::flip, true), Tearing::none);
}

}  // namespace
}  // namespace dispd::test
