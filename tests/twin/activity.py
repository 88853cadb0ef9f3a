"""The activity network of docs/networks.md."""

import numpy as np
from scipy import stats

from twin.network import Network
from twin.people import YEAR, by_sex, by_sex_and_age, lengths


class ActivityNetwork(Network):
    def __init__(self, parameters, random):
        super().__init__(parameters, random)
        people, gamma, gap = self.people, self.settings.gamma_activity, self.settings.age_gap_years
        rank, shape = random.random(people.count), by_sex(gamma.shape)[people.sex]
        self.activity = stats.gamma(shape, scale=1 / shape).ppf(rank)
        self.steady_rate, self.casual_rate = np.zeros((2, people.count))  # for today's ages
        self.activity_class = np.searchsorted(gamma.class_edges, rank)
        self.year_of_birth = (people.leaving_day - 1) // YEAR
        years = np.arange(self.year_of_birth.max() + 1)
        weights = stats.norm(gap.mean, gap.sd).pdf(years - years[:, None])  # by his and hers
        self.age_weights = np.array([weights, weights.T])  # by the seeker's sex
        # People of one sex, year of birth and class are alike to a seeker, but for their rates.
        self.shape = (2, len(years), len(gamma.class_edges) + 1)
        group = np.ravel_multi_index(
            (people.sex, self.year_of_birth, self.activity_class), self.shape
        )
        self.by_group = np.argsort(group)
        self.edges = np.searchsorted(group[self.by_group], np.arange(np.prod(self.shape) + 1))

    def single(self):
        return self.count(self.open[~self.casual[self.open]]) == 0

    def form_and_break_up(self):
        steady, casual, random = self.settings.steady, self.settings.casual, self.random
        who = self.people.birthdays if self.people.today > 1 else slice(None)
        self.steady_rate[who] = self.people.look_up(by_sex_and_age(steady.rate), who)
        self.casual_rate[who] = self.people.look_up(by_sex_and_age(casual.rate), who)

        couples = self.strangers(self.meetings(self.steady_rate * self.single(), 0), once_each=True)
        self.form(couples, YEAR * lengths(random, steady.duration_years, len(couples)))

        rates = self.casual_rate * self.activity * np.where(self.single(), 1, casual.while_steady)
        couples = self.strangers(self.meetings(rates, casual.assortativity), once_each=False)
        self.form(couples, lengths(random, casual.duration_days, len(couples)), casual=True)

    def meetings(self, rates, assortativity):
        """Each draw is of a group, and then of one of its people."""
        random = self.random
        reached = np.append(0, np.cumsum(rates[self.by_group]))
        totals = np.diff(reached[self.edges]).reshape(self.shape)

        def draw(sexes, weights):
            running = (weights * totals[sexes]).reshape(len(sexes), totals[0].size).cumsum(axis=1)
            points = random.random((len(sexes), 1)) * running[:, -1:]
            group = sexes * totals[0].size + (running < points).sum(axis=1)
            points = random.uniform(reached[self.edges[group]], reached[self.edges[group + 1]])
            return self.by_group[np.searchsorted(reached, points) - 1]

        count = random.poisson(np.sqrt(totals[0].sum() * totals[1].sum()) / YEAR)
        sexes = random.integers(2, size=count)
        seekers = draw(sexes, 1)
        any_class = random.random((count, 1)) >= assortativity
        classes = any_class | (np.arange(self.shape[2]) == self.activity_class[seekers, None])
        years = self.age_weights[sexes, self.year_of_birth[seekers]]
        partners = draw(1 - sexes, years[:, :, None] * classes[:, None, :])
        men, women = np.where(sexes, (partners, seekers), (seekers, partners)).tolist()
        return zip(men, women, strict=True)

    def strangers(self, meetings, once_each):
        """The meetings that come to something."""
        couples, taken = [], set()
        for man, woman in dict.fromkeys(meetings):
            if woman not in self.partners(man) and not (once_each and {man, woman} & taken):
                couples.append((man, woman))
                taken |= {man, woman}
        return couples
