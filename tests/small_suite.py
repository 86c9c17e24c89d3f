"""The bundled workloads, as end time and parameters."""

# Small versions, with the lookahead raised where null messages would take too long.
# Tests leave the lengths of array fields alone, since a new length is a new compilation.
SMALL = {
    "c17": (None, {"Vectors": 40}),
    "cqn": (600, {"Tandems": 4, "Queues": 5}),
    "cqn-expanded": (600, {"Queues": 5}),
    "epidemic": (None, {"People": 400}),
    "lte": (4, {"Rows": 3, "Columns": 3}),
    "mesh": (2, {"L": 0.001}),
    "mm1": (500, {}),
    "network": (None, {"Side": 4, "Until": 60, "Rate": 1, "Loss": 0.02}),
    "pcs": (30, {"Side": 3}),
    "phold": (5, {"N": 32}),
    "ping": (50, {"N": 4}),
    "ping-pong": (200, {"N": 4}),
    "pucks": (3, {"Side": 3}),
    "self-ping": (20, {}),
    "sharks": (5, {"Side": 4, "Reach": 0.05}),
}
