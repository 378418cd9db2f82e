"""Generated networks, and where the public ones are."""

import argparse
import importlib.util
from pathlib import Path

import numpy as np

import hydronet


def public_networks(description: str, *names: str) -> list[Path]:
    """The files given on the command line, or these names in the folder given there."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("paths", nargs="*", type=Path, help=f"files, or a folder that holds {', '.join(names)}")
    paths = parser.parse_args().paths
    if len(paths) == 1 and paths[0].is_dir():
        return [paths[0] / f"{name}.inp" for name in names]
    return paths or [wntr_network(name[5:]) for name in names if name.startswith("wntr-")]


def wntr_network(name: str) -> Path:
    spec = importlib.util.find_spec("wntr")
    assert spec and spec.origin
    return Path(spec.origin).parent / "library" / "networks" / f"{name}.inp"


def grid(side: int, seed: int = 0) -> hydronet.Network:
    """A square grid fed at one corner, after Moosavian and Jaefarzadeh, with invented random data."""
    rng = np.random.default_rng(seed)
    builder = hydronet.NetworkBuilder(f"{side} x {side} grid").add_reservoir("0-0", 100.0)
    for row in range(side):
        for column in range(side):
            name = f"{row}-{column}"
            if row or column:
                builder.add_junction(name, 0.0, rng.uniform(0, 1) / side**2, coordinates=(column, row))
            for other in [f"{row - 1}-{column}"] * (row > 0) + [f"{row}-{column - 1}"] * (column > 0):
                sizes = rng.uniform(100, 1000), rng.uniform(0.3, 0.6), rng.uniform(90, 140)
                builder.add_pipe(f"{other}>{name}", other, name, *sizes)
    return builder.build()


def street_text(side: int, seed: int = 0) -> str:
    """A town of side^2 junctions as .inp text: mains every tenth street, and side streets with gaps."""
    rng = np.random.default_rng(seed)
    junctions, places, pipes, reservoirs = [], [], [], []
    for row in range(side):
        for column in range(side):
            name = f"J{row}-{column}"
            junctions.append(f"{name} {rng.uniform(0, 20):.1f} {rng.uniform(0, 0.1):.3f}")
            places.append(f"{name} {100 * column + rng.uniform(-25, 25):.0f} {100 * row + rng.uniform(-25, 25):.0f}")
            neighbours = [(f"J{row}-{column - 1}", row % 10 == 0)] if column else []
            if row and (column % 10 == 0 or rng.random() < 0.15):
                neighbours.append((f"J{row - 1}-{column}", column % 10 == 0))
            for other, is_main in neighbours:
                sizes = f"{rng.uniform(60, 140):.0f} {300 if is_main else 100} {rng.uniform(90, 140):.0f}"
                pipes.append(f"P{len(pipes)} {other} {name} {sizes}")
            if row % 50 == column % 50 == 20:
                reservoirs.append(f"R{name} 70")
                places.append(f"R{name} {100 * column + 50} {100 * row + 50}")
                pipes.append(f"P{len(pipes)} R{name} {name} 50 600 130")
    sections = {"JUNCTIONS": junctions, "RESERVOIRS": reservoirs, "PIPES": pipes, "COORDINATES": places}
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in sections.items()) + "[OPTIONS]\nUNITS LPS\n"
