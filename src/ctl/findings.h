#pragma once

#include "ctl/report.h"

#include <utility>

namespace sso::ctl {

/// What `ssoctl check` has found so far.
class Findings {
public:
    void fine(const std::string& subject, const std::string& text) { add("ok", subject, text); }
    void note(const std::string& subject, const std::string& text) { add("note", subject, text); }
    void warning(const std::string& subject, const std::string& text) {
        add("warning", subject, text);
    }
    void problem(const std::string& subject, const std::string& text) {
        report_.all_well = false;
        add("problem", subject, text);
    }

    Report finish() {
        report_.text += report_.all_well ? "No problem found.\n"
                                         : "Something is wrong; see each problem above.\n";
        report_.json.add("ok", Json::boolean(report_.all_well)).add("findings", std::move(list_));
        return std::move(report_);
    }

private:
    void add(const std::string& result, const std::string& subject, const std::string& text) {
        if (std::exchange(last_subject_, subject) != subject) {
            report_.text += subject + '\n';
        }
        report_.text += "  " + (result + ':').append(8 - result.size(), ' ') + text + '\n';
        list_.push(
            Json::object().add("subject", subject).add("result", result).add("detail", text));
    }

    Report report_;
    Json list_ = Json::array();
    std::string last_subject_;
};

} // namespace sso::ctl
