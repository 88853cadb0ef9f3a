"""What a survey fit costs, beside the same posterior written as an ordinary NumPyro model."""

import tempfile
import time
from pathlib import Path

import ibm

from measure import ibm_command

SURVEY = "natsal2"
DIRECTIONS = ["transmission_male_to_female", "transmission_female_to_male"]


def baseline() -> tuple[float, float]:
    """CPU seconds and effective draws, with NumPyro's default NUTS and our likelihood.

    It has as many chains and steps as our fit. Its time includes importing and compiling, but no
    predictive checks or result file.
    """
    started = time.process_time()
    import jax
    import numpyro
    from numpyro import distributions
    from numpyro.infer import MCMC, NUTS

    from ibm.evidence import partnerships
    from ibm.evidence.posterior import mixing
    from ibm.evidence.settings import TransmissionModel, transmission_settings
    from ibm.evidence.surveys import read_transmission

    settings = transmission_settings(SURVEY, TransmissionModel(), None)
    survey = read_transmission(SURVEY, TransmissionModel())
    evidence = partnerships.gather(survey, settings.known, published=False)

    def model() -> None:
        priors = {
            "mean_new_partners": distributions.Exponential(0.1),
            "activity_rate": distributions.Exponential(0.1).expand([2]),
            "fast_clearing_share": distributions.Uniform().expand([2]),
            "clearance_rate": distributions.Exponential(0.001).expand([2]),
            "culture_sensitivity": distributions.Beta(78, 8),
            "risk_per_partner": distributions.Uniform().expand([2]),
        }
        values = {name: numpyro.sample(name, prior) for name, prior in priors.items()}
        numpyro.factor("risk_prior", -0.001 * values["risk_per_partner"].sum())
        numpyro.factor("evidence", partnerships.log_likelihood(values, evidence))
        derived = partnerships.derived(values, evidence)
        for name in DIRECTIONS:
            numpyro.deterministic(name, derived[name])

    with jax.enable_x64():
        sampler = MCMC(
            NUTS(model),
            num_warmup=settings.sampler.warmup,
            num_samples=settings.sampler.draws,
            num_chains=settings.sampler.chains,
            chain_method="sequential",
            progress_bar=False,
        )
        sampler.run(jax.random.key(1))
        draws = jax.device_get(sampler.get_samples(group_by_chain=True))
    seconds = time.process_time() - started
    return seconds, min(mixing(draws[name])["ess"] for name in DIRECTIONS)


def effective_draws(results: ibm.Results) -> float:
    return results.table("summary").set_index("parameter").loc[DIRECTIONS, "ess"].min()


def main() -> None:
    plain = baseline()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "fit.h5")
        cost = ibm_command("fit", "transmission", SURVEY, "--workers", 1, "-o", output)
        whole = cost.cpu_seconds, effective_draws(ibm.open(output))
    for seed in (1, 2):
        started = time.process_time()
        results = ibm.fit.transmission(SURVEY, seed=seed, workers=1, quiet=True)
        again = time.process_time() - started, effective_draws(results)

    print("| | CPU seconds | Effective draws | Draws a second, against the baseline |")
    print("|---|--:|--:|--:|")
    for name, (seconds, draws) in {
        "Baseline": plain,
        f"`ibm fit transmission {SURVEY}`": whole,
        "A second fit in one process": again,
    }.items():
        ratio = draws / seconds / (plain[1] / plain[0])
        print(f"| {name} | {seconds:.1f} | {draws:,.0f} | {ratio:.1f} |")
    screening = ibm_command("fit", "screening", "screening-synthetic", "--workers", 1)
    print(f"\nThe synthetic screening survey takes {screening.cpu_seconds:.1f} CPU seconds.")


if __name__ == "__main__":
    main()
