# A sample of mission format 2: the graph of made.v2.yaml, as `export` wrote it.
version: 2
formula: "F lab"
world: {type: graph, graph_file: made.v2.geojson, start: dock}
