#pragma once

// All that the module says to visitors.

#include "pages/html.h"

namespace sso {

struct Phrase {
    std::string_view in(Language language) const {
        return language == Language::Dutch ? dutch : english;
    }
    std::string_view english;
    std::string_view dutch;
};

/// What a failure's page offers.
enum class WayOut : std::uint8_t { TryAgain, SignIn, SignOut, Home };

struct Explanation {
    Phrase title;
    Phrase text;
    WayOut way_out;
};

Explanation explanation_of(Cause cause);

namespace phrase {

inline constexpr Phrase try_again{"Try again", "Opnieuw proberen"};
inline constexpr Phrase sign_in{"Sign in", "Inloggen"};
inline constexpr Phrase sign_in_elsewhere{"Sign in (new tab)", "Inloggen (nieuw tabblad)"};
inline constexpr Phrase sign_out{"Sign out", "Uitloggen"};
inline constexpr Phrase signed_in_as{"You are signed in as ", "U bent ingelogd als "};
inline constexpr Phrase switch_user{"Sign in as someone else", "Inloggen als iemand anders"};
inline constexpr Phrase home{"Go to the home page", "Naar de startpagina"};
inline constexpr Phrase go_on{"Continue", "Doorgaan"};
inline constexpr Phrase reference{"If you ask for help, mention reference ",
                                  "Vraagt u om hulp? Noem dan referentie "};

inline constexpr Phrase signing_in{"Signing in", "Bezig met inloggen"};
inline constexpr Phrase one_moment{"One moment, please.", "Een ogenblik geduld."};
inline constexpr Phrase one_step_left{"There is one step left.", "Er is nog één stap."};
inline constexpr Phrase needs_script{"Signing in to this site needs JavaScript.",
                                     "Voor inloggen op deze site is JavaScript nodig."};
inline constexpr Phrase reload_afterwards{
    "Signing in opens a new tab. Afterwards, come back here and reload this page.",
    "Het inloggen opent een nieuw tabblad. Kom daarna hier terug en laad deze pagina opnieuw."};
inline constexpr Phrase choose_broker{"How do you want to sign in?", "Hoe wilt u inloggen?"};
inline constexpr Phrase sign_in_with{"Sign in with ", "Inloggen met "};

inline constexpr Phrase signing_out{"Signing out", "Bezig met uitloggen"};
inline constexpr Phrase signed_out{"You are signed out", "U bent uitgelogd"};
inline constexpr Phrase close_browser{"On a shared computer, close the browser as well.",
                                      "Sluit op een gedeelde computer ook de browser."};
inline constexpr Phrase confirm_logout{"Do you want to sign out?", "Wilt u uitloggen?"};
inline constexpr Phrase sent_by_other_site{
    "Another site sent you to this page, so nothing has changed yet.",
    "Een andere site heeft u naar deze pagina gestuurd. Er is nog niets veranderd."};
inline constexpr Phrase stay{"Stay signed in", "Ingelogd blijven"};

inline constexpr Phrase resend{"Send your form again", "Verstuur uw formulier opnieuw"};
inline constexpr Phrase form_was_kept{
    "You had to sign in again while sending a form. What you filled in was kept. Send it only "
    "once.",
    "U moest opnieuw inloggen tijdens het versturen van een formulier. Wat u had ingevuld is "
    "bewaard. Verstuur het maar één keer."};
inline constexpr Phrase files_not_kept{"Files were not kept, so you have to choose them again.",
                                       "Bestanden zijn niet bewaard. U moet ze opnieuw kiezen."};
inline constexpr Phrase choose_again{"Choose this file again: ", "Kies dit bestand opnieuw: "};
inline constexpr Phrase send{"Send the form", "Formulier versturen"};

} // namespace phrase
} // namespace sso
