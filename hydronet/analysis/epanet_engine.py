"""Runs EPANET on net.inp in the working folder, and prints its results as JSON.

It is a script of its own, so that a crash, a hang or EPANET's scratch files cannot touch the caller.
"""

import json
import warnings
from typing import Any

_HEAD, _FLOW, _NODE_COUNT, _LINK_COUNT = 10, 8, 0, 2
_UNBALANCED = 1


def with_owa() -> dict[str, Any]:
    from epanet import toolkit as en

    number, project = en.getversion(), en.createproject()
    try:
        en.open(project, "net.inp", "net.rpt", "")
        en.openH(project)
        en.initH(project, 0)
        en.runH(project)
        return {
            "version": f"{number // 10000}.{number // 100 % 100}.{number % 100}",
            "converged": en.getstatistic(project, en.RELATIVEERROR) <= en.getoption(project, en.ACCURACY),
            "head": [en.getnodevalue(project, at + 1, _HEAD) for at in range(en.getcount(project, _NODE_COUNT))],
            "flow": [en.getlinkvalue(project, at + 1, _FLOW) for at in range(en.getcount(project, _LINK_COUNT))],
        }
    finally:
        en.close(project)


def with_wntr() -> dict[str, Any]:
    from wntr.epanet.toolkit import ENepanet

    en = ENepanet(version=2.2)
    try:
        en.ENopen("net.inp", "net.rpt", "")
        en.ENopenH()
        en.ENinitH(0)
        en.ENrunH()
        return {
            "version": "2.2",
            "converged": en.errcode != _UNBALANCED,
            "head": [en.ENgetnodevalue(at + 1, _HEAD) for at in range(en.ENgetcount(_NODE_COUNT))],
            "flow": [en.ENgetlinkvalue(at + 1, _FLOW) for at in range(en.ENgetcount(_LINK_COUNT))],
        }
    finally:
        en.ENclose()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        results = with_owa()
    except ImportError:
        results = with_wntr()
    print(json.dumps(results))
