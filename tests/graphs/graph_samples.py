"""One weighted graph in every format."""

import networkx as nx

NAMES = ["1", "2", "3", "4"]
EDGES = {("1", "2"): 1.5, ("1", "3"): 2.0, ("2", "3"): 7.0, ("3", "4"): 0.25}


def rows(pattern, edges=EDGES):
    return "".join(pattern.format(*ends, weight) + "\n" for ends, weight in edges.items())


def written(generate, kind):
    graph = kind()
    graph.add_weighted_edges_from((*ends, weight) for ends, weight in EDGES.items())
    return "\n".join(generate(graph)) + "\n"


# By name: the format, whether it is directed, and the text.
SAMPLES = {
    **{
        f"{format} {kind.__name__}": (format, kind is nx.DiGraph, written(generate, kind))
        for kind in (nx.Graph, nx.DiGraph)
        for format, generate in [
            ("graphml", nx.generate_graphml),
            ("gexf", nx.generate_gexf),
            ("gml", nx.generate_gml),
            ("pajek", nx.generate_pajek),
        ]
    },
    "dot": ("dot", True, '/* roads */ digraph "G" {\n' + rows('  {} -> "{}" [weight={}];') + "}\n"),
    "dot undirected": ("dot", False, "strict graph {\n" + rows("{} -- {} [weight={}]") + "2 -- 1 }"),
    "matrix market": (
        "matrix-market",
        True,
        "%%MatrixMarket matrix coordinate real general\n% roads\n4 4 4\n" + rows("{} {} {}"),
    ),
    "symmetric market": (
        "matrix-market",
        False,
        "%%MatrixMarket matrix coordinate real symmetric\n4 4 4\n" + rows("{1} {0} {2}"),
    ),
    "dense market": (
        "matrix-market",
        False,
        "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1.5\n2\n0\n0\n7\n0\n0\n.25\n0\n",
    ),
    "dimacs": ("dimacs", True, "c roads\np sp 4 4\n" + rows("a {} {} {}")),
    "metis": ("metis", False, "% roads\n4 4 1\n2 1.5 3 2\n1 1.5 3 7\n% the hub\n1 2 2 7 4 .25\n3 .25\n"),
    "konect": ("konect", True, "% asym posweighted\n% 4 4 4\n" + rows("{} {}\t{}")),
    "gephi": ("gephi", True, "Source,Target,Type,Weight\n" + rows("{},{},Directed,{}")),
    "table": ("edge-table", False, "Roads\nweight;to;from\n" + rows("{2};{1};{0}").replace(".", ",")),
    "any header": ("edge-table", False, "Ort A,Ort B,weight\n" + rows("{},{},{}")),
    "pandas": ("edge-table", False, ",u,v,weight\n" + rows("0,{},{},{}")),
    "commented header": ("edge-list", False, "# target, source, weight\n" + rows("{1},{0},{2}")),
    "snap": ("edge-list", True, "# Directed graph\n" + rows("{}\t{}\t{}")),
    "decimal commas": ("edge-list", False, rows("{} {} {}").replace(".", ",")),
    "arrows": ("edge-list", True, rows("{} -> {} {}")),
    "bars": ("edge-list", False, rows("{}|{}|{}")),
    "networkx": ("edge-list", False, written(nx.generate_edgelist, nx.Graph)),
    "counted": ("counted-list", False, "4 4\n" + rows("{} {} {}")),
    "matrix": ("adjacency-matrix", True, "0 1.5 2 0\n0 0 7 0\n0 0 0 .25\n0 0 0 0\n"),
    "labelled": ("adjacency-matrix", False, ",1,2,3,4\n1,,1.5,2,\n2,1.5,0,7,0\n3,2,7,0,.25\n4,0,0,.25,0\n"),
}
