// The verdicts of `dispctl test --report`, on the events of imagined drivers.
#include <gtest/gtest.h>

#include <algorithm>

#include "present/modes.hpp"
#include "report/verdicts/report.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd::ctl::report {
namespace {

using namespace std::chrono_literals;

constexpr Mode full_hd{{1920, 1080}, {60'000}};
const Duration period = period_of(full_hd.refresh);
constexpr Duration blanking = 667us;

Check planned(Feature feature, const DisplayInfo& display = virtual_display(1, full_hd), Duration allowance = 45s) {
    return plan_checks(display, full_hd, allowance).at(static_cast<std::size_t>(feature));
}

/// The moment after this many refreshes.
Time at(double refreshes) {
    return Time(100s) + std::chrono::duration_cast<Duration>(refreshes * period);
}

/// Times in refreshes.
struct Frame {
    double presented;
    double committed;
    double finished;
    Outcome outcome = Outcome::shown;
};

Frame on_time(double n) {
    return {n - 2, n - 0.9, n};
}

/// Forty frames of a feature's first trial, under vblanks that are `stretch` periods apart.
template <typename FrameAt>
Evidence seen(Feature feature, FrameAt frame_at, double stretch = 1) {
    Evidence evidence{.trial = planned(feature).trials.at(0), .first_frame = 20ms, .status{.deadline_lead = blanking}};
    for (std::uint64_t n = 1; n <= 40; ++n) {
        const Frame frame = frame_at(static_cast<double>(n));
        evidence.frames.push_back(
            {n, frame.outcome, at(frame.presented), at(frame.presented), at(frame.committed), at(frame.finished), n});
    }
    for (std::uint64_t n = 0; n <= 90; ++n) evidence.ticks.push_back({{n, at(static_cast<double>(n) * stretch)}});
    return evidence;
}

Finding finding(Feature feature, const Evidence& evidence) {
    return judge(feature, std::span(&evidence, 1));
}

template <typename FrameAt>
Verdict verdict(Feature feature, FrameAt frame_at, double stretch = 1) {
    return finding(feature, seen(feature, frame_at, stretch)).verdict;
}

TEST(Fifo, WorksWithAFrameAtEachVblank) {
    EXPECT_EQ(verdict(Feature::fifo, on_time), Verdict::works);
}

TEST(Fifo, IsLimitedByOneMissAndFailsAtHalfTheRate) {
    EXPECT_EQ(verdict(Feature::fifo, [](double n) { return on_time(n < 30 ? n : n + 1); }), Verdict::limited);
    EXPECT_EQ(verdict(Feature::fifo, [](double n) { return on_time(2 * n); }), Verdict::failed);
}

TEST(Fifo, BlamesTheDriverOnlyForFlipsThatItHadInTime) {
    const auto every_fifth_late = [](double lead) {
        return [lead](double n) {
            const double vblank = n + static_cast<int>(n / 5);
            return Frame{vblank - 3, vblank - (static_cast<int>(n) % 5 == 0 ? lead : 0.9), vblank};
        };
    };
    EXPECT_EQ(verdict(Feature::fifo, every_fifth_late(1.5)), Verdict::failed);
    EXPECT_EQ(verdict(Feature::fifo, every_fifth_late(1.02)), Verdict::limited);  // Issued in the blanking.
}

TEST(Fifo, FailsIfFlipsDoNotWait) {
    EXPECT_EQ(verdict(Feature::fifo, [](double n) { return Frame{n, n + 0.5, n}; }), Verdict::failed);
    EXPECT_EQ(verdict(Feature::fifo, [](double n) { return Frame{0, 0, n / 4}; }), Verdict::failed);
}

TEST(Fifo, FailsIfAFrameIsLostOrTheSwapchainDeclined) {
    Evidence evidence = seen(Feature::fifo, on_time);
    evidence.frames[20].outcome = Outcome::unseen;
    EXPECT_EQ(finding(Feature::fifo, evidence).verdict, Verdict::failed);
    EXPECT_EQ(finding(Feature::fifo, {.ending = Ending::declined}).verdict, Verdict::failed);
    EXPECT_EQ(finding(Feature::fifo, {.ending = Ending::stalled}).verdict, Verdict::failed);
    EXPECT_EQ(finding(Feature::fifo, {.ending = Ending::disturbed}).verdict, Verdict::not_run);
}

TEST(Pacing, MustMakeFramesYoung) {
    EXPECT_EQ(verdict(Feature::paced_fifo, [](double n) { return Frame{n - 0.1, n - 0.1, n}; }), Verdict::works);
    EXPECT_EQ(verdict(Feature::paced_fifo, on_time), Verdict::limited);
}

TEST(Mailbox, MustReplaceFrames) {
    Evidence evidence = seen(Feature::mailbox, [](double n) { return Frame{n - 0.2, n - 0.1, n}; });
    EXPECT_EQ(finding(Feature::mailbox, evidence).verdict, Verdict::failed);
    evidence.frames.push_back({.outcome = Outcome::replaced});
    EXPECT_EQ(finding(Feature::mailbox, evidence).verdict, Verdict::works);
}

TEST(Immediate, IsJudgedByWhenFramesLandAndNotByWhatTheServiceCallsThem) {
    const auto landing = [](double phase, Outcome outcome) {
        return [=](double n) { return Frame{n + 0.15, n + 0.15, n + phase, outcome}; };
    };
    EXPECT_EQ(verdict(Feature::immediate, landing(0.2, Outcome::torn)), Verdict::works);
    EXPECT_EQ(verdict(Feature::immediate, landing(1, Outcome::shown)), Verdict::failed);
    // The event of a flip that waited comes at the start of the blanking, before the vblank's stamp.
    EXPECT_EQ(verdict(Feature::immediate, landing(0.96, Outcome::torn)), Verdict::failed);
    EXPECT_EQ(verdict(Feature::immediate, landing(2.5, Outcome::torn)), Verdict::failed);
}

TEST(Immediate, GetsNoVerdictFromFramesThatHadNoChanceToTear) {
    EXPECT_EQ(verdict(Feature::immediate, [](double n) { return Frame{n - 0.1, n - 0.1, n}; }), Verdict::not_run);
}

TEST(Immediate, FailsIfWithdrawnAndSaysWhenItTookANewSwapchain) {
    const Finding withdrawn = finding(Feature::immediate, {.ending = Ending::withdrawn});
    EXPECT_EQ(withdrawn.verdict, Verdict::failed);
    EXPECT_NE(withdrawn.remedy.find("mailbox"), std::string::npos);

    Evidence evidence = seen(Feature::immediate, [](double n) { return Frame{n + 0.1, n + 0.1, n + 0.2}; });
    evidence.remade = 1;
    EXPECT_NE(finding(Feature::immediate, evidence).summary.find("out of date"), std::string::npos);
}

TEST(Clock, IsHeldToTheModesRate) {
    EXPECT_EQ(verdict(Feature::vblank, on_time, 1.001), Verdict::works);
    EXPECT_EQ(verdict(Feature::vblank, on_time, 1.01), Verdict::limited);
    EXPECT_EQ(verdict(Feature::vblank, on_time, 1.2), Verdict::failed);
    EXPECT_EQ(verdict(Feature::vblank, on_time, 0.5), Verdict::failed);
}

TEST(Clock, TakesNoTimerForTheDriversWord) {
    Evidence evidence = seen(Feature::vblank, on_time);
    for (Tick& tick : std::span(evidence.ticks).subspan(41)) tick.source = VblankSource::timer;
    EXPECT_EQ(finding(Feature::vblank, evidence).verdict, Verdict::limited);
    for (Tick& tick : evidence.ticks) tick.source = VblankSource::timer;
    EXPECT_EQ(finding(Feature::vblank, evidence).verdict, Verdict::failed);
    evidence.status.vblank_source = VblankSource::timer;
    EXPECT_EQ(finding(Feature::vblank, evidence).verdict, Verdict::limited);
    EXPECT_FALSE(measure(evidence).period);
}

TEST(Clock, ComesFromTheFlipsWhereOnlyTheyAreStamped) {
    Evidence evidence = seen(Feature::vblank, [](double n) { return on_time(n * 1.2); });
    evidence.status.vblank_source = VblankSource::flips;
    EXPECT_NE(finding(Feature::vblank, evidence).summary.find("50.00 Hz"), std::string::npos);
}

TEST(Vrr, MustLeaveTheFixedBeat) {
    Evidence waits = seen(Feature::vrr, [](double n) { return Frame{n * 1.2, n * 1.2, n * 1.2}; });
    Evidence fixed =
        seen(Feature::vrr, [](double n) { return Frame{n * 1.2, n * 1.2, static_cast<int>(n * 1.2) + 1.0}; });
    waits.status.vrr = fixed.status.vrr = true;
    EXPECT_EQ(finding(Feature::vrr, waits).verdict, Verdict::works);
    EXPECT_EQ(finding(Feature::vrr, fixed).verdict, Verdict::failed);
}

TEST(Power, MustStopTheVblanks) {
    EXPECT_EQ(finding(Feature::power, {.vblanks_stopped = true}).verdict, Verdict::works);
    EXPECT_EQ(finding(Feature::power, {}).verdict, Verdict::failed);
}

TEST(Lists, TellWhatWasDeclinedFromWhatWasBroken) {
    std::vector<Evidence> evidence{{.trial{"90"}, .ending = Ending::declined}, {.trial{"180"}}};
    EXPECT_EQ(judge(Feature::rotations, evidence).verdict, Verdict::limited);
    evidence[1].ending = Ending::declined;
    EXPECT_EQ(judge(Feature::scaling, evidence).verdict, Verdict::not_offered);
    evidence[1].ending = Ending::stalled;
    EXPECT_EQ(judge(Feature::rotations, evidence).verdict, Verdict::failed);
    EXPECT_TRUE(judge(Feature::rotations, evidence).summary.starts_with("Not shown: 180."));
}

TEST(Plan, HasOnlyWhatIsAdvertised) {
    DisplayInfo plain = virtual_display(1, full_hd);
    plain.planes = {{.formats = {{Format::xrgb8888, {0}}}}};
    plain.tearing = Tearing::none;
    plain.vrr = plain.hdr10 = false;
    for (const Feature feature : {Feature::immediate, Feature::fifo_relaxed, Feature::overlays, Feature::alpha,
                                  Feature::rotations, Feature::tiled, Feature::vrr, Feature::hdr10}) {
        EXPECT_TRUE(planned(feature, plain).trials.empty()) << feature_name(feature);
        EXPECT_NE(planned(feature, plain).absence, "") << feature_name(feature);
    }
    unsigned index = 0;
    for (const Check& check : plan_checks(plain, full_hd, 1s)) EXPECT_EQ(check.feature, static_cast<Feature>(index++));
}

TEST(Plan, ShrinksWithItsTimeAndPicksAModeWhoseRateCanBeTold) {
    DisplayInfo display = virtual_display(1, full_hd);
    EXPECT_LT(planned(Feature::fifo, display, 5s).trials[0].frames, planned(Feature::fifo).trials[0].frames);
    const Mode wanted{full_hd.extent, {50'000}};
    display.modes = {full_hd, {{3840, 2160}, {30'000}}, {full_hd.extent, {59'940}}, wanted, {{640, 480}, {75'000}}};
    EXPECT_EQ(planned(Feature::mode_change, display).trials.at(0).spec.mode, wanted);
}

TEST(Text, IsWrappedWithinItsColumn) {
    const std::string row = finding_text("fifo-latest-ready", {Verdict::failed, "One two three four."});
    EXPECT_EQ(wrapped(row + "A plain line, which goes on at the left margin.\n", 40),
              "FAILED   fifo-latest-ready  One two\n"
              "                            three four.\n"
              "A plain line, which goes on at the left\nmargin.\n");
    EXPECT_EQ(wrapped(row, 10), row);
}

TEST(Privacy, NamesAndPathsAreStruckOut) {
    const std::vector<std::string> names{"", "pi", "lobby-3"};
    EXPECT_EQ(anonymous("pi may not pin /dev/dri/card0 on lobby-3.", names),
              "<name> may not pin /dev/dri/card0 on <name>.");
    EXPECT_EQ(anonymous("cannot read /home/jo/My Files/a.conf: no. See /tmp/x. Or not.", names),
              "cannot read <path>: no. See <path>. Or not.");
}

}  // namespace
}  // namespace dispd::ctl::report
