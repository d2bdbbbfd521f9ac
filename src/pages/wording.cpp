#include "pages/wording.h"

namespace sso {

Explanation explanation_of(Cause cause) {
    constexpr Phrase failed{"Signing in did not work", "Inloggen is niet gelukt"};
    constexpr Phrase not_sent{"Your form was not sent", "Uw formulier is niet verstuurd"};
    constexpr Phrase no_access{"You do not have access", "U hebt geen toegang"};
    switch (cause) {
    case Cause::SignInRequired:
        return {{"Please sign in", "Log eerst in"},
                {"You need to be signed in for this.", "Hiervoor moet u ingelogd zijn."},
                WayOut::SignIn};
    case Cause::Cancelled:
        return {{"Signing in was cancelled", "Inloggen is geannuleerd"},
                {"The login was not completed. You can try again whenever you like.",
                 "Het inloggen is niet afgerond. U kunt het opnieuw proberen wanneer u wilt."},
                WayOut::TryAgain};
    case Cause::LoginRefused:
    case Cause::BadIdentity:
        return {failed,
                {"The login service did not confirm an identity that this site can accept.",
                 "De inlogdienst heeft geen identiteit bevestigd die deze site kan accepteren."},
                WayOut::TryAgain};
    case Cause::LoginExpired:
        return {failed, {"It took too long.", "Het duurde te lang."}, WayOut::TryAgain};
    case Cause::CookiesRefused:
        return {{"Signing in needs cookies", "Voor inloggen zijn cookies nodig"},
                {"Your browser did not keep the cookie that signing in needs. Allow cookies for "
                 "this site, then try again.",
                 "Uw browser heeft de cookie voor het inloggen niet bewaard. Sta cookies toe voor "
                 "deze site en probeer het opnieuw."},
                WayOut::TryAgain};
    case Cause::BadCallback:
        return {failed,
                {"The link that brought you here is incomplete or no longer valid.",
                 "De link waarmee u hier kwam is onvolledig of niet meer geldig."},
                WayOut::TryAgain};
    case Cause::ClientRefused:
    case Cause::BadReply:
    case Cause::InvalidToken:
        return {failed,
                {"Something went wrong between this site and the login service. It is not your "
                 "fault.",
                 "Er ging iets mis tussen deze site en de inlogdienst. Het ligt niet aan u."},
                WayOut::TryAgain};
    case Cause::TooManyAttempts:
        return {{"Too many attempts", "Te veel pogingen"},
                {"Wait a moment, then try again.", "Wacht even en probeer het dan opnieuw."},
                WayOut::TryAgain};
    case Cause::BrokerDown:
        return {
            {"The login service is unavailable", "De inlogdienst is niet beschikbaar"},
            {"Please try again in a few minutes.", "Probeer het over een paar minuten opnieuw."},
            WayOut::TryAgain};
    case Cause::StoreDown:
    case Cause::StoreFull:
        return {{"This site is temporarily unavailable", "Deze site is tijdelijk niet beschikbaar"},
                {"Your request was not carried out. Please try again in a few minutes.",
                 "Uw verzoek is niet uitgevoerd. Probeer het over een paar minuten opnieuw."},
                WayOut::TryAgain};
    case Cause::FormNotSent:
        return {not_sent,
                {"You need to sign in first, and the form could not be kept. Sign in from another "
                 "tab, then go back to the form and send it again.",
                 "U moet eerst inloggen en het formulier kon niet worden bewaard. Log in via een "
                 "ander tabblad, ga terug naar het formulier en verstuur het opnieuw."},
                WayOut::SignIn};
    case Cause::FormOfOtherUser:
        return {not_sent,
                {"It was filled in under another account than the one you are signed in with now.",
                 "Het is ingevuld met een ander account dan waarmee u nu bent ingelogd."},
                WayOut::SignOut};
    case Cause::Denied:
        return {no_access,
                {"Your account may not open this page.", "Uw account mag deze pagina niet openen."},
                WayOut::SignOut};
    case Cause::LevelTooLow:
        return {
            no_access,
            {"This page needs a stronger way of signing in. Sign out, then sign in with a "
             "method of a higher assurance level.",
             "Voor deze pagina is een sterkere manier van inloggen nodig. Log uit en log in met "
             "een middel van een hoger betrouwbaarheidsniveau."},
            WayOut::SignOut};
    case Cause::BadRequest:
    case Cause::BadMethod:
    case Cause::BadLogoutToken:
    case Cause::BadAccessToken:
    case Cause::InsufficientScope:
    case Cause::ForeignOrigin:
        return {{"This request cannot be handled", "Dit verzoek kan niet worden verwerkt"},
                {"The link or the request is not valid.", "De link of het verzoek is niet geldig."},
                WayOut::Home};
    case Cause::HeaderUnfit:
    case Cause::Misconfigured:
    case Cause::Internal: break;
    }
    return {{"Something went wrong", "Er ging iets mis"},
            {"This site has a problem that its administrator needs to solve.",
             "Deze site heeft een probleem dat de beheerder moet oplossen."},
            WayOut::Home};
}

} // namespace sso
