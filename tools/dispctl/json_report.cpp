// The file of `test --report`. Each field is named here on purpose: nothing reaches it that could tell whose it is.
#include "json.hpp"
#include "json_values.hpp"
#include "output.hpp"
#include "present/format.hpp"

namespace dispd::ctl::json {
namespace {

/// Grows when a field changes its meaning. Fields may be added without that.
constexpr int report_format_version = 1;

Json nanoseconds_json(std::optional<Duration> duration) {
    return duration ? Json(duration->count()) : Json();
}

Json time_json(Time time) {
    return time == Time() ? Json() : Json(time.time_since_epoch().count());
}

Json figures_json(const report::Figures& figures) {
    return {{"first_frame_ns", nanoseconds_json(figures.first_frame)},
            {"shown", figures.shown},
            {"replaced", figures.replaced},
            {"unseen", figures.unseen},
            {"median_age_ns", figures.shown > 0 ? Json(figures.median_age.count()) : Json()},
            {"worst_age_ns", figures.shown > 0 ? Json(figures.worst_age.count()) : Json()},
            {"intervals", figures.intervals},
            {"late", figures.late},
            {"late_flips", figures.late_flips},
            {"crowded", figures.crowded},
            {"off_the_beat", figures.off_the_beat},
            {"could_tear", figures.could_tear},
            {"before_vblank", figures.before_vblank},
            {"period_ns", nanoseconds_json(figures.period)},
            {"jitter_ns", figures.period ? Json(figures.jitter.count()) : Json()},
            {"miscounts", figures.miscounts}};
}

class ReportWriter {
public:
    explicit ReportWriter(std::span<const std::string> private_names) : private_names_(private_names) {}

    [[nodiscard]] Json whole(const report::Report& all) const {
        const Json service{{"version", all.service_version}, {"daemon", all.daemon}};
        return {{"format_version", report_format_version},
                {"dispctl_version", DISPD_VERSION},
                {"result", result_name(all.result())},
                {"progress", progress_name(all.progress)},
                {"error", words(all.error)},
                {"elapsed_ns", all.elapsed.count()},
                {"blind_spot", report::blind_spot},
                {"machine", machine(all.machine)},
                {"service", all.service_version.empty() ? Json() : service},
                {"displays", array_of(all.displays, [&](const auto& each) { return display(each); })}};
    }

private:
    /// For text that others had a hand in.
    [[nodiscard]] Json words(const std::string& text) const { return or_null(report::anonymous(text, private_names_)); }

    [[nodiscard]] Json machine(const report::Machine& facts) const {
        return {{"kernel", words(facts.kernel)},
                {"architecture", or_null(facts.architecture)},
                {"distribution", or_null(facts.distribution)},
                {"board", or_null(facts.board)},
                {"cma_bytes", facts.cma_bytes}};
    }

    [[nodiscard]] Json display(const report::DisplayReport& entry) const {
        Json object{{"name", entry.info.name}};
        object.update(list_fields(entry.info));
        object["pci_id"] = or_null(entry.pci_id);
        object["driver_version"] = or_null(entry.driver_version);
        object["tested_mode"] = mode_json(entry.mode);
        object["notes"] = array_of(entry.notes, [&](const auto& note) { return words(note); });
        object["checks"] = array_of(entry.checks, [&](const auto& each) { return check(each); });
        object["caps"] = capability_fields(entry.info);
        object.update(mode_fields(entry.info));
        object.update(plane_fields(entry.info));
        return object;
    }

    [[nodiscard]] Json check(const report::CheckReport& entry) const {
        Json object{{"name", feature_name(entry.feature)},
                    {"verdict", verdict_name(entry.finding.verdict)},
                    {"summary", words(entry.finding.summary)},
                    {"remedy", words(entry.finding.remedy)},
                    {"trials", array_of(entry.evidence, [&](const auto& each) { return trial(each); })}};
        if (entry.app) object["app"] = app(*entry.app);
        return object;
    }

    [[nodiscard]] Json trial(const report::Evidence& evidence) const {
        const SwapchainSpec& spec = evidence.trial.spec;
        Json object{{"name", evidence.trial.label},
                    {"ending", ending_name(evidence.ending)},
                    {"error", words(evidence.error.empty() ? evidence.paint_error : evidence.error)},
                    {"start_ns", time_json(evidence.began)},
                    {"end_ns", time_json(evidence.ended)},
                    {"mode", mode_json(spec.mode)},
                    {"format", describe(spec.buffers.format).name},
                    {"modifier", evidence.modifier ? Json(modifier_name(*evidence.modifier)) : Json()},
                    {"remade", evidence.remade},
                    {"commit_failures", evidence.commit_failures},
                    {"vblank_source", name_of(evidence.status.vblank_source)},
                    {"deadline_lead_ns", evidence.status.deadline_lead.count()},
                    {"latch_margin_ns", evidence.status.latch_margin.count()}};
        object.update(figures_json(measure(evidence)));
        return object;
    }

    [[nodiscard]] Json app(const report::AppEvidence& evidence) const {
        Json object{{"devices", or_null(evidence.devices)}};
        if (const auto& swapchain = evidence.swapchain) {
            object.update(Json{{"path", name_of(swapchain->path)},
                               {"path_reason", words(swapchain->path_reason)},
                               {"format", describe(swapchain->format).name},
                               {"modifier", modifier_name(swapchain->modifier)},
                               {"presented", swapchain->frames.presented},
                               {"shown", swapchain->frames.shown}});
        }
        return object;
    }

    std::span<const std::string> private_names_;
};

}  // namespace

std::string hardware_report(const report::Report& report, std::span<const std::string> private_names) {
    return document(ReportWriter(private_names).whole(report));
}

}  // namespace dispd::ctl::json
