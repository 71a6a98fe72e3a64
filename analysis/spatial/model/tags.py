"""Tagged adults, which move and die with the rest (section 6.5)."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import gammaln

from ...fitting.arrays import Data, part, static
from .effort import escapement, membership
from .movement import move
from .observations import TRACE, Comparison, by_step
from .population import History, Stock, grow_older

# Added to every expected count, so that one stray tag cannot dominate the fit.
STRAY_TAGS = 1e-6


@part
class Programme:
    """Tags are carried only from the first release to the last scan. A group is a release area."""

    released: Data
    """(step, group, adult age): they join at the end of the step."""
    home: Data
    """(group, cell): 1 in the group's area."""
    retention: Data
    """(step − 1,): the share of tags that stay on through each later step."""
    scanned: Data
    """(step − 1, area, adult age): fish examined, times the share of tags that are noticed."""
    recaptured: Data
    """(step − 1, area, group, adult age)"""
    first_step: int = static()

    def compare(self, stock: Stock, history: History) -> Comparison:
        expected = self.expected(stock, history) + STRAY_TAGS
        seen = self.recaptured
        nll = (expected - seen * jnp.log(expected)).sum() + gammaln(seen + 1).sum()
        return Comparison(expected.ravel(), ((seen - expected) / jnp.sqrt(expected)).ravel(), nll)

    def expected(self, stock: Stock, history: History) -> Array:
        """Eq. 38: the share of an area's fish that bear a group's tags, times those scanned."""
        steps = np.arange(len(self.released)) + self.first_step
        span, adult = slice(steps[0], steps[-1] + 1), slice(stock.juveniles, None)
        numbers = by_step(history.numbers)[span, :, adult]
        areas = membership(stock.fishery.area, self.scanned.shape[1])
        per_fish = self.released / (self.home @ numbers + TRACE)

        harvest_rate = by_step(history.fishing.harvest_rate)[span][1:]
        escaping = jnp.ones(())
        for fleet, selectivity in enumerate(stock.fishery.selectivity):
            escaping *= escapement(harvest_rate[:, fleet], selectivity[adult])
        seasons = jnp.asarray(steps[1:] % len(stock.survival))
        survival = self.retention[:, None] * stock.survival[seasons, adult]
        potential = by_step(history.potential)[span][1:, 1:]
        shared = (seasons, potential, survival, escaping, numbers[1:])

        # One group at a time, so that its tags stay in the processor's cache.
        def group(own: tuple[Array, Array]) -> Array:
            home, per_fish = own

            @jax.checkpoint
            def joining(numbers: Array, per_fish: Array) -> Array:
                return home[:, None] * numbers * per_fish

            def step(tags: Array, given: tuple[Array, ...]) -> tuple[Array, Array]:
                season, potential, survival, escaping, numbers, per_fish = given
                tags = jnp.where(season == 0, grow_older(tags, jnp.zeros(len(tags))), tags)
                tags = survival * move(tags, potential, history.diffusion[1:], stock.neighbour)
                return tags * escaping + joining(numbers, per_fish), areas @ tags

            start = joining(numbers[0], per_fish[0])
            return lax.scan(step, start, (*shared, per_fish[1:]))[1]

        tagged = lax.map(group, (self.home, per_fish.swapaxes(0, 1)))
        examined = self.scanned / (areas @ numbers[1:] + TRACE)
        return jnp.moveaxis(tagged, 0, 2) * examined[:, :, None]
