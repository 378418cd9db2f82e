"""Small integer codes for kinds and statuses. They are plain numbers so that compiled code can use them."""

JUNCTION, RESERVOIR, TANK = range(3)
NODE_KINDS = ("junction", "reservoir", "tank")

PIPE, PUMP, PRV, PSV, PBV, FCV, TCV, GPV, PCV = range(9)
LINK_KINDS = ("pipe", "pump", "prv", "psv", "pbv", "fcv", "tcv", "gpv", "pcv")
VALVES_WITH_SETTINGS = PRV, PSV, PBV, FCV, TCV, PCV

# As a command, ACTIVE means "follow the setting"; as a status, "the setting is what limits the flow".
CLOSED, OPEN, ACTIVE = range(3)
STATUSES = ("closed", "open", "active")

# What an override sets. The first four belong to a junction, the rest to a link.
DEMAND, DEMAND_FACTOR, EXTRA_DEMAND, EMITTER, STATUS, SETTING = range(6)

NO_PATTERN = -1
# A pattern repeats in steps, runs once and is then 0, or repeats along straight lines between its values.
REPEATED, ONCE, INTERPOLATED = range(3)
