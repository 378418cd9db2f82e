"""One instant beside EPANET 2.3.5: reading is left out, and all preparation is counted."""

from statistics import geometric_mean

from benchmarks.extended import NETWORKS, ratios
from benchmarks.networks import public_networks
from benchmarks.peers import verdict

if __name__ == "__main__":
    first = [ratios("solve", path)[0] for path in public_networks(__doc__, *NETWORKS)]
    verdict("Speed over EPANET's on the three largest", geometric_mean(first[-3:]), ">= 1")
    verdict("Least of those", min(first[-3:]), ">= 1")
