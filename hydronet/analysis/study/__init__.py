"""Studies of many scenarios: from a table or at random, and their summary."""
