"""The flat arrays of the transport. A store is a link or, after the links, a tank; it holds a row of parcels.

Two devices spare a visit to every parcel at every step. Age is held as age less the time of the run, which does
not change while water travels. A first-order reaction changes only the `scale` that a pipe's parcels share.
"""

from typing import NamedTuple

from hydronet.arrays import Bools, Floats, Ints
from hydronet.timeline.tables import Patterns

MOST_STEPS = 24  # of quality, in one sweep through the network
WORDS = 2  # of a parcel in the pool
STAGNANT = 3.1545e-7  # m3/s; EPANET's 0.005 gpm. A smaller flow stands still, unless a junction draws on it
INITIAL, ADDED, REMOVED, REACTED, STORED = range(5)  # the entries of the ledger
ROW, PASSED, POOL_USED = range(3)  # those of the bookmark
NOT_BEGUN = -1  # as the seconds that have PASSED of a hydraulic step


class Kinetics(NamedTuple):
    ages: bool
    is_linear: bool  # whether pipes react, and only at first order
    is_nonlinear: bool
    reacts: bool  # anywhere
    bulk_order: float
    tank_order: float
    wall_order: float
    limit: float
    diffusivity: float
    viscosity: float
    bulk: Floats  # by store
    wall: Floats  # by link
    length: Floats
    diameter: Floats


class Dosing(NamedTuple):
    """The sources, by node."""

    kind: Ints  # -1 for none
    strength: Floats
    pattern: Ints


class Pipework(NamedTuple):
    """What never changes."""

    step: int  # seconds
    tolerance: float
    traced: int  # a node, or -1
    start: Ints  # by link
    end: Ints
    first_link: Ints  # by node, in `link`
    link: Ints
    node_kind: Ints
    initial: Floats
    tank: Ints  # by node
    mixing: Ints  # by tank
    capacity: Floats
    inlet_capacity: Floats  # of the compartment that the water enters
    kinetics: Kinetics
    dosing: Dosing
    patterns: Patterns


class Parcels(NamedTuple):
    """Each store has a ring in the pool, whose size is a power of two. It always holds a parcel, if an empty one.

    Water leaves a pipe at the front and enters at the back, so the two change places when its flow turns.
    """

    volume: Floats  # the pool, in which each parcel has its volume and then its value
    value: Floats  # the same, from its second number on
    ring: Ints  # by store: where it starts
    mask: Ints  # the parcels that it has room for, less one
    front: Ints
    back: Ints
    heading: Ints  # 1 or -1: from one parcel to the one behind it
    finest: Floats  # a parcel takes in all water until it has this volume, which bounds their number
    held: Floats  # the sum of the volumes
    mass: Floats  # the sum of volume times value
    scale: Floats


class Currents(NamedTuple):
    """Those of the present hydraulic step."""

    flow: Floats  # by link; 0 or more
    upstream: Ints  # as it last flowed
    downstream: Ints
    sender: Ints  # `upstream`, or -1 while it stands still
    rate: Floats  # of the first-order reactions, or of the transfer to a wall of order 0
    inflow: Floats  # by node, through links
    outflow: Floats
    demand: Floats
    multiplier: Floats  # by pattern
    last_flow: Floats  # as `Pipework.link`: in each link of a node, when water last reached that node
    drawing: Ints  # a stack of the nodes that may draw on a trickle


class Order(NamedTuple):
    """The nodes from upstream to downstream. A link that runs against that order lags."""

    nodes: Ints
    rank: Ints  # by node
    waiting: Ints  # for so many of its inflows, while sorting
    via: Ints
    is_cut: Ints  # by link: whether it was chosen to open a circle of flows
    lagging: Ints  # how many links do, and then those links


class Sweep(NamedTuple):
    seconds: Floats  # by step
    clock: Floats  # what turns a value into a quality at the step's end
    series: Floats  # [node, step]: the mass that arrives, and once the node is visited, the value that leaves


class Water(NamedTuple):
    """All that changes."""

    parcels: Parcels
    flows: Currents
    order: Order
    sweep: Sweep
    value: Floats  # by node
    ledger: Floats  # quality times m3
    bookmark: Ints


class HydraulicSteps(NamedTuple):
    """Hydraulic steps, as flat tables with a row for each. Those that are due get the qualities at their start."""

    time: Ints
    seconds: Ints
    is_due: Bools
    flow: Floats
    demand: Floats
    node_quality: Floats
    link_quality: Floats
