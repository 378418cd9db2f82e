"""Splitting a graph into connected parts of like weight, with few links between them.

The method is multilevel: shrink the graph, split the small graph, and improve the boundaries at each finer level.
No step ever disconnects a part. Weights are whole numbers, and the only random numbers are those of
`random.Random.random`, so the parts are the same on every system and with every version of Python.
"""
