"""Does symmetry help on this graph? Exact mixing times first, then chains."""

import networkx as nx

import orbitmc

graph = nx.complete_bipartite_graph(4, 4)
print(orbitmc.mixing(graph, fugacity=4).mixing_time)

study = orbitmc.converge(
    graph, fugacity=4, sampler=["gibbs", "orbital"], estimator="ensemble", start=range(4), seed=1
)
print(study)
study.plot().figure.savefig("convergence.png")
