"""What `--set` can change in a fit, and the variants of each model."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, TypeVar

from ibm.errors import InputError
from ibm.evidence import priors
from ibm.evidence.priors import Density, RatePrior, SharePrior
from ibm.files import PathLike
from ibm.parameters.plain import Settings
from ibm.parameters.sources import as_layers, read_layers, shipped
from ibm.parameters.validation import merged, validated
from ibm.parameters.values import Between, BySex, Section, key

FOLDER = "params/surveys"
# The assortative model gives each number of new partners up to this one a risk of its own.
MAX_ASSORTED = 10

Schema = TypeVar("Schema", bound=Section)


class TransmissionModel(NamedTuple):
    published: bool = False
    unequal_means: bool = False
    assortative: bool = False
    condomless: bool = False


class ScreeningModel(NamedTuple):
    notification: bool = False
    pooled: bool = False


class Sampler(Section):
    chains: Annotated[int, Between(2, 16, whole=True)] = key("Independent chains.")
    warmup: Annotated[int, Between(20, 50_000, whole=True)] = key("Tuning steps in each chain.")
    draws: Annotated[int, Between(20, 50_000, whole=True)] = key("Draws kept from each chain.")
    target_acceptance: Annotated[float, Between(0.5, 0.999)] = key(
        "Higher takes smaller steps, which are slower and diverge less."
    )


class TransmissionPriors(Section):
    mean_new_partners: RatePrior = key("Mean number of new partners.", "a year")
    activity_rate: BySex[RatePrior] = key("Rate of the gamma distribution of partner change.")
    fast_clearing_share: BySex[SharePrior] = key("Share of new infections that clear fast.")
    clearance_rate: BySex[RatePrior] = key("Clearance of all other infections.", "a year")
    risk_per_partner: BySex[SharePrior] = key("Chance that a new partnership infects this sex.")
    culture_sensitivity: SharePrior = key("Chance that culture finds an infection at a retest.")
    symptomatic_share: BySex[SharePrior] = key("Share of new infections with symptoms.")


class Known(Section):
    fast_clearance_rate: BySex[Annotated[float, Between(1, 200)]] = key(
        "Clearance of the infections that clear fast.", "a year"
    )
    population: BySex[Annotated[int, Between(1, 10**10, whole=True)]] = key(
        "People among whom symptomatic cases are predicted.", "people"
    )


class TransmissionSettings(Section):
    priors: TransmissionPriors
    known: Known
    sampler: Sampler


class ScreeningPriors(Section):
    force_of_infection: BySex[RatePrior] = key("Infection, in each stratum.", "a year")
    screening_rate: BySex[RatePrior] = key("Screening, in each stratum.", "a year")
    symptomatic_share: BySex[SharePrior] = key("Share of new infections with symptoms.")
    clearance_rate: BySex[RatePrior] = key("Natural clearance.", "a year")
    treatment_rate: BySex[RatePrior] = key("Seeking treatment for symptoms.", "a year")
    notified_rate_uninfected: BySex[RatePrior] = key("Tests after notification.", "a year")
    notified_rate_asymptomatic: BySex[RatePrior] = key("Tests after notification.", "a year")

    def density(self, name: str, sex: str) -> Density:
        prior = getattr(getattr(self, name), sex)
        return priors.share(prior) if name == "symptomatic_share" else priors.rate(prior)


class ScreeningSettings(Section):
    priors: ScreeningPriors
    sampler: Sampler


def transmission_settings(
    survey: object, model: TransmissionModel, overrides: "Settings | None"
) -> TransmissionSettings:
    """A shipped survey brings the size of its population."""
    with_their_own = shipped(FOLDER).keys() & shipped(FOLDER, "*.csv").keys()
    preset = survey if isinstance(survey, str) and survey in with_their_own else "transmission"
    for_cases = ("priors.symptomatic_share", "known.population")
    unused = dict.fromkeys(for_cases if model.assortative else (), "with --assortative")
    return _load(TransmissionSettings, preset, overrides, unused)


def screening_settings(model: ScreeningModel, overrides: "Settings | None") -> ScreeningSettings:
    notified = ("priors.notified_rate_uninfected", "priors.notified_rate_asymptomatic")
    unused = dict.fromkeys(() if model.notification else notified, "without --notification")
    return _load(ScreeningSettings, "screening", overrides, unused)


def _load(
    schema: type[Schema],
    preset: PathLike,
    overrides: "Settings | None",
    unused: Mapping[str, str],
) -> Schema:
    """`unused` has the keys that this variant of the model passes over, each with the reason."""
    layers = [*read_layers(preset, shipped(FOLDER)), *as_layers(overrides, "override")]
    merger = merged(schema, layers)
    for name, reason in unused.items():
        if merger.origin_of(tuple(name.split("."))) == "override":
            raise InputError(f"override: {name}: has no effect {reason}.")
    return validated(schema, merger)
