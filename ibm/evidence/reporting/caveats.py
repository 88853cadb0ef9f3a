"""What a reader of a fit must be told."""

from collections.abc import Iterator

from ibm.evidence.reporting.summary import RATES, FitSummary
from ibm.evidence.tidy import column_name
from ibm.reporting.text import SEX_NAMES

# Vehtari et al., Bayesian Anal 2021;16:667.
HIGHEST_R_HAT, LOWEST_ESS = 1.01, 400
# Above this rate a year, the screening model's likelihood has levelled off.
PLATEAU_RATE, NOTABLE_SHARE = 10, 0.01
SUSPECT_PARTNERS = 500
# Weights whose mean is further than this factor from 1 were probably not scaled for fitting.
SUSPECT_WEIGHT = 3


def caveats(fit: FitSummary) -> list[str]:
    of_survey = (_synthetic, _sparse, _unscaled_weights, _missing_codes)
    of_fit = (_beyond_certainty, _unbounded_rates, _second_mode, _sampling)
    return [warning for check in (*of_survey, *of_fit) for warning in check(fit)]


def is_poorly_sampled(fit: FitSummary) -> bool:
    return any(_sampling(fit))


def _synthetic(fit: FitSummary) -> Iterator[str]:
    if fit.results.name.startswith("screening-synthetic"):
        yield "These counts are invented. They are not Natsal-3's, and describe no population."


def _sparse(fit: FitSummary) -> Iterator[str]:
    for sex in fit.sexes:
        who = SEX_NAMES[sex].lower()
        if not fit.groups["positive"][sex].any():
            yield (
                f"The survey has no positives among {who}. It puts only an upper limit on their "
                "infection, so the estimates that depend on that follow the priors."
            )
        if empty := [each for each in fit.strata if each not in fit.occupied(sex)]:
            yield (
                f"The survey has no {who} whose number of new partners is {' or '.join(empty)}. "
                "The estimates for an empty stratum only repeat the priors."
            )


def _unscaled_weights(fit: FitSummary) -> Iterator[str]:
    mean = fit.weights.to_numpy().sum() / fit.respondents if fit.respondents else 1
    if not 1 / SUSPECT_WEIGHT < mean < SUSPECT_WEIGHT:
        yield (
            f"The mean weight is {mean:.4g}. The fit counts each unit of weight as one respondent, "
            f"so its intervals are too {'narrow' if mean > 1 else 'wide'}. Scale the weights to a "
            "mean of about 1."
        )


def _missing_codes(fit: FitSummary) -> Iterator[str]:
    if not fit.is_screening and (most := fit.survey["new_partners"].max()) > SUSPECT_PARTNERS:
        yield (
            f"Someone reports {most:,} new partners in a year, which weighs heavily in the fit. "
            "If that is a code for a missing answer, remove those respondents."
        )


def _beyond_certainty(fit: FitSummary) -> Iterator[str]:
    rows = fit.quantities[fit.quantities["stratum"] == "all"]
    for name in rows.loc[rows["high"] > 1, "parameter"]:
        if name.startswith("transmission"):
            yield (
                f"{(fit.of(name) > 1).mean():.0%} of the draws of {name} are above 1, which "
                "the model allows. The survey says too little, or the model does not suit it."
            )


def _unbounded_rates(fit: FitSummary) -> Iterator[str]:
    """As in a small stratum where everyone was tested, or no test was negative."""
    rows = fit.quantities[fit.quantities["parameter"].isin(RATES)]
    loose = rows.loc[rows["high"] > PLATEAU_RATE, ["parameter", "sex", "stratum"]].to_numpy()
    if names := [column_name(*each) for each in loose if each[2] in fit.occupied(each[1])]:
        yield (
            f"The survey does not keep {', '.join(names)} below {PLATEAU_RATE} a year, so the "
            "prior may decide the estimate. Pool the strata, or narrow the prior."
        )


def _second_mode(fit: FitSummary) -> Iterator[str]:
    for sex in fit.sexes if fit.model.get("notification") else ():
        share = (fit.of("notified_rate_asymptomatic", sex) > PLATEAU_RATE).mean()
        if share >= NOTABLE_SHARE:
            yield (
                f"The posterior for {SEX_NAMES[sex].lower()} has a second mode: {share:.0%} of "
                f"the draws have notified_rate_asymptomatic above {PLATEAU_RATE} a year, where "
                "almost no infection stays without symptoms for long. The prior sets that share, "
                "and it lowers prevalence. Use the main model, or narrow the prior with "
                "--set priors.notified_rate_asymptomatic.mean=1."
            )


def _sampling(fit: FitSummary) -> Iterator[str]:
    summary = fit.quantities
    poor = summary[(summary["r_hat"] >= HIGHEST_R_HAT) | (summary["ess"] < LOWEST_ESS)]
    if len(poor):
        worst = poor.sort_values("ess").iloc[0]
        yield (
            f"The chains mixed poorly for {len(poor)} of {len(summary)} quantities, worst for "
            f"{column_name(worst['parameter'], worst['sex'], worst['stratum'])}. R-hat reaches "
            f"{summary['r_hat'].max():.3f} and should be below {HIGHEST_R_HAT}; the effective "
            f"sample size falls to {worst['ess']:,.0f} and should be above {LOWEST_ESS}. "
            "Raise sampler.warmup and sampler.draws with --set."
        )
    if divergent := fit.draws["diverging"].sum():
        yield (
            f"{divergent:,} of {len(fit.draws):,} draws diverged, so the sampler may have "
            "missed part of the posterior. Bring sampler.target_acceptance closer to 1 with "
            "--set, or narrow the priors."
        )
