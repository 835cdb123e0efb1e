"""How the margins vary in space: pooling the stations, and kriging between them."""
