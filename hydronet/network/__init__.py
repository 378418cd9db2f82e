"""The frozen network model, its units and its topology."""
