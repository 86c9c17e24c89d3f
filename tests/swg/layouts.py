"""Which numbers of sources and sinks a small graph can hold, by trying every choice of roles."""

from itertools import product

import networkx as nx


def feasible(graph, cycles):
    found = set()
    for roles in product("SRT", repeat=len(graph)):
        counts = roles.count("S"), roles.count("T")
        if counts not in found and holds(graph, dict(zip(graph, roles, strict=True)), cycles):
            found.add(counts)
    return found


def holds(graph, role, cycles):
    """All but sinks can send, and all but sources receive, if there are any. Relays lie between the two."""
    kinds = set(role.values()) - {"R"}
    for node, own in role.items():
        beside = {role[other] for other in graph[node]}
        if (own != "T" and beside == {"S"}) or (own != "S" and beside == {"T"} and (own == "T" or "S" in kinds)):
            return False
    relays = graph.subgraph(node for node in graph if role[node] == "R")
    if cycles:
        borders = (
            {role[other] for node in piece for other in graph[node]} for piece in nx.connected_components(relays)
        )
        return relays.number_of_edges() > 0 and all(kinds <= border for border in borders)
    merged = nx.Graph([("S", "T")])
    merged.add_edges_from([end if role[end] == "R" else role[end] for end in edge] for edge in graph.edges)
    merged.remove_edges_from([("S", "S"), ("T", "T")])
    return kinds == {"S", "T"} and nx.is_biconnected(merged)
