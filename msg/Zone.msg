# A polygon. Its edges are straight on the map.
Ring outline
Ring[] holes
