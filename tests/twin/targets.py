"""The targets network of docs/model.md."""

import numpy as np

from twin.network import Network
from twin.people import SEXES, YEAR, by_sex, lengths

PREFERENCES = ("much_older", "older", "same_age", "younger", "much_younger")


def preference_for(older_by):
    """The one preference that accepts a partner who is older by so many years."""
    older_by = older_by.round(9)
    return 4 - (older_by >= -5) - (older_by >= -1) - (older_by > 1) - (older_by > 5)


class TargetsNetwork(Network):
    def __init__(self, parameters, random):
        super().__init__(parameters, random)
        people, settings = self.people, self.settings
        self.concurrent = random.random(people.count) < by_sex(settings.concurrency)[people.sex]
        self.preference = np.zeros(people.count, int)
        for sex, name in enumerate(SEXES):
            shares = [getattr(getattr(settings.age_preference, name), p) for p in PREFERENCES]
            self.preference[sex::2] = random.choice(5, len(self.preference[sex::2]), p=shares)
        # For someone whose number is lower by the index, which may be negative.
        self.accepting = preference_for(np.append(people.born, -people.born[:0:-1]))

    def bands(self, table):
        for sex, bands in enumerate(by_sex(table)):
            for label, value in bands.items():
                yield sex, self.people.band(sex, label), value

    def up_to(self, count, people):
        return self.random.choice(people, min(count, len(people)), replace=False)

    def form_and_break_up(self):
        partners = self.count(self.since(self.people.today - YEAR))
        partnered = self.count(self.open) > 0
        eligible = self.concurrent | ~partnered
        seekers, parting = ([], []), []
        for sex, band, target in self.bands(self.settings.partners_last_year):
            short = int(np.floor(target * len(band) - partners[band].sum() + 0.5))
            if short > 0:
                seekers[sex].append(self.up_to(short, band[eligible[band]]))
            elif short < 0:
                parting += self.up_to(-short, band[partnered[band]]).tolist()
        if all(seekers):
            self.pair(*self.admitted(sorted(map(np.concatenate, seekers), key=len)))
        self.break_up(parting)

    def admitted(self, groups):
        refusal = np.zeros(self.people.count)
        for _, band, share in self.bands(self.settings.never_partnered):
            novices = band[~self.ever_partnered[band]]
            refusal[novices] = share * len(band) / max(1, len(novices))
        return [group[self.random.random(len(group)) >= refusal[group]] for group in groups]

    def pair(self, choosers, others):
        free = [others[self.preference[others] == preference] for preference in range(5)]
        couples = []
        for chooser in self.random.permutation(choosers).tolist():
            own = self.preference[chooser]
            mirrored = free[4 - own]
            fits = mirrored[self.accepting[chooser - mirrored] == own]
            for partner in self.partners(chooser):
                fits = fits[fits != partner]
            if len(fits):
                chosen = fits.item(int(self.random.random() * len(fits)))
                free[4 - own] = mirrored[mirrored != chosen]
                couples.append((chosen, chooser) if chooser % 2 else (chooser, chosen))
        his, hers = (lengths(self.random, n, len(couples)) for _, n in self.settings.duration_years)
        self.form(couples, YEAR * (his + hers) / 2)

    def break_up(self, parting):
        ended = set()
        for person in parting:
            rows = {row for _, row in self.links[person] if self.end[row] > self.people.today}
            if rows := rows - ended:
                ended.add(min(rows, key=self.end.item))
        self.part(np.array(list(ended), int), "break_up")
