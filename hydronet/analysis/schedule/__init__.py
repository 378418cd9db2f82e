"""Intermittent supply, after Tabesh et al. (2020). A schedule is `on[period, zone]`; a swarm has several."""
