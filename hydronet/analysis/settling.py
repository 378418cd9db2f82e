"""The network that fires and closures are tried on."""

from dataclasses import replace

from hydronet.analysis.fittings import with_throttling_wells
from hydronet.errors import Notice, listing
from hydronet.network.model import Network
from hydronet.network.records import Action
from hydronet.physics.outlets import DemandLaw
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios


def ready_to_settle(network: Network, law: DemandLaw, tolerance: float) -> tuple[Network, list[Notice]]:
    """For a study of one instant. Wells throttle, and rules that never come to rest there lose their say.

    Such rules switch a link at every rule step of a run. With them, hardly any case would have an answer.
    """
    network, hunting = with_throttling_wells(network), list[str]()
    while network.rules:
        failure = ChunkSolver(network, law, tolerance).solve(Scenarios(1), settles=True).diagnoses.get(0)
        if failure is None or failure.code != "rules-fight":
            break
        links = set(failure.links.tolist())
        rules = tuple(
            replace(rule, then=_not_on(rule.then, links), otherwise=_not_on(rule.otherwise, links))
            for rule in network.rules
        )
        if rules == network.rules:
            break
        network = replace(network, rules=rules)
        hunting += network.name_links(failure.links)
    ids = tuple(dict.fromkeys(hunting))
    message = f"Rules keep switching {listing(ids)} back and forth in the normal state, so no rule acts there."
    return network, [Notice("rules-not-settled", message, ids)] if ids else []


def _not_on(actions: tuple[Action, ...], links: set[int]) -> tuple[Action, ...]:
    return tuple(action for action in actions if action.link not in links)
